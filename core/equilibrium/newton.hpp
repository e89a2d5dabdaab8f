// Newton's method for some of the equations of an equilibrium, damped so that units do not matter.
//
// A step is accepted if the next correction, taken with the same Jacobian, is shorter (Deuflhard's
// natural monotonicity test), and if it does not end where the Jacobian has become singular: where
// nobody matures, R0 is zero and flat, and there is no way back.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/steady_model.hpp"
#include "core/numerics/small_lu.hpp"

namespace stabmap {

class EquilibriumNewton {
 public:
  struct Problem {
    SteadyModel& model;
    const std::vector<bool>& per_capita;
    SteadyModel::Part part;
  };

  /// Solves for the part's columns of `state`, and writes their rounding errors into `errors`. A
  /// value that is within its error of zero becomes zero. If `cautious`, it fails unless every full
  /// step is accepted.
  [[nodiscard]] bool solve(const Problem& problem, std::span<double> state,
                           std::span<double> errors, bool cautious);

  /// After a solution: the sign of the Jacobian's determinant, without variables held at zero.
  [[nodiscard]] int orientation() const;

 private:
  struct Point {
    std::vector<double> x, residual, jacobian;
    std::vector<double> noise;  ///< Of the residual
    bool solved = false;
    bool regular = false;
    SmallLu<double> lu;  ///< Of the scaled Jacobian, or of its damped normal equations
    std::vector<double> row_scale, column_scale, scaled;
  };

  bool evaluate(const Problem& problem, std::span<double> state, Point& point);
  void factor(const Problem& problem, Point& point);
  void hold_zeros(const Problem& problem, Point& point);
  void correct(const Point& point, std::span<const double> residual, std::vector<double>& step);
  [[nodiscard]] double length(std::span<const double> step) const;
  bool propose(const Problem& problem, double damping);
  bool advance(const Problem& problem, std::span<double> state, bool cautious);
  void try_zero(const Problem& problem, std::span<double> state, std::span<const double> errors,
                bool started_regular);
  void finish(const Problem& problem, std::span<double> state, std::span<double> errors);

  Point current_, trial_;
  std::vector<double> start_, step_, next_step_, work_;
  std::vector<std::uint8_t> held_;
  std::size_t size_ = 0;
  double damping_ = 1;
  int evaluations_ = 0, refused_flips_ = 0;
};

}  // namespace stabmap

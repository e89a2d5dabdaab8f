#include <algorithm>
#include <cmath>

#include "core/census/block_search.hpp"
#include "core/continuation/continuation.hpp"

namespace stabmap {
namespace {

struct HomotopyLimits {
  double floor;  ///< Below this fraction of its reference a variable is measured linearly...
  double reach;  ///< ...and above this multiple the search ends
  double largest_step;
  int most_steps;
};
constexpr HomotopyLimits kBriefHomotopy{1e-4, 1e6, 3, 60};
constexpr HomotopyLimits kFullHomotopy{1e-10, 1e15, 1, 600};

/// For a variable that starts at zero and has no reference: the floor, and the size to reach
/// beyond.
constexpr double kBlindFloor = 1e-12;
constexpr double kBlindSize = 1e6;
/// The floor of a divisor, at which the search ends: the last of a chain of sinks gets very little.
constexpr double kDivisorFloor = 1e-40;

/// A step may go this many times as far as the tangent needs to reach s = 0, but need not be
/// shorter than the least.
constexpr double kHomotopyOvershoot = 1.5;
constexpr double kLeastHomotopyStep = 0.05;

/// The unknowns are asinh(x / floor) for each variable, so that steps are factors, and then s.
class NewtonHomotopy final : public DenseCurve {
 public:
  NewtonHomotopy(const BlockSearch& search, double floor, double reach) : search_(search) {
    for (const std::size_t column : search.problem.part.columns) {
      const double here = std::abs(search.state[column]);
      const SearchRange& range = search.ranges[column];
      const double size = range.reference != 0 ? range.size() : here;
      floors_.push_back(size > 0 ? (divides(column) ? kDivisorFloor : floor) * size : kBlindFloor);
      farthest_.push_back(std::asinh(reach * (size > 0 ? size : kBlindSize) / floors_.back()));
    }
    first_residual_.resize(floors_.size());
    square_.resize(floors_.size() * floors_.size());
  }

  /// The point for the block's present values; empty if the equations cannot be evaluated there.
  std::vector<double> begin() {
    std::vector<double> u;
    for (std::size_t j = 0; j < floors_.size(); ++j)
      u.push_back(std::asinh(search_.state[search_.problem.part.columns[j]] / floors_[j]));
    u.push_back(1);
    return residual_here(first_residual_) ? u : std::vector<double>();
  }

  [[nodiscard]] std::vector<double> variables(std::span<const double> u) const {
    std::vector<double> x(floors_.size());
    for (std::size_t j = 0; j < x.size(); ++j) x[j] = floors_[j] * std::sinh(u[j]);
    return x;
  }

  /// Whether a point has left the ranges, other than one that the start was outside of too.
  [[nodiscard]] bool has_left_ranges(const CurvePoint& point) const {
    for (std::size_t j = 0; j < floors_.size(); ++j) {
      const std::size_t column = search_.problem.part.columns[j];
      const SearchRange& range = search_.ranges[column];
      const double u = point.x[j];
      if (u < 1 && divides(column)) return true;
      if (u * point.tangent[j] <= 0) continue;
      if (std::abs(u) > farthest_[j] ||
          (std::abs(u) > 1 && !(u > 0 ? range.positive : range.negative)))
        return true;
    }
    return false;
  }

  void scales(std::span<const double> u, std::span<double> scale) const override {
    std::ranges::fill(scale, 1.0);
    scale.back() = std::max(1.0, std::abs(u.back()));
  }

  bool evaluate(std::span<const double> u, std::span<double> residual,
                std::span<double> jacobian) override {
    const std::size_t n = floors_.size();
    const std::vector<double> x = variables(u);
    for (std::size_t j = 0; j < n; ++j) search_.state[search_.problem.part.columns[j]] = x[j];
    if (!residual_here(residual)) return false;
    for (std::size_t i = 0; i < n; ++i) {
      residual[i] -= u[n] * first_residual_[i];
      for (std::size_t j = 0; j < n; ++j)
        jacobian[i * (n + 1) + j] = square_[i * n + j] * floors_[j] * std::cosh(u[j]);
      jacobian[i * (n + 1) + n] = -first_residual_[i];
    }
    return true;
  }

 private:
  [[nodiscard]] bool divides(std::size_t column) const {
    return std::ranges::count(search_.divisors, column) > 0;
  }

  bool residual_here(std::span<double> residual) {
    const SteadyProblem& problem = search_.problem;
    return problem.model.evaluate(search_.state, problem.per_capita, problem.part, residual,
                                  square_);
  }

  const BlockSearch& search_;
  std::vector<double> floors_, farthest_, first_residual_, square_;
};

}  // namespace

void follow_homotopy(const BlockSearch& search, std::optional<std::size_t> rising,
                     std::vector<std::vector<double>>& found) {
  const HomotopyLimits limits = search.effort == Effort::full ? kFullHomotopy : kBriefHomotopy;
  NewtonHomotopy curve(search, limits.floor, limits.reach);
  const std::vector<double> start = curve.begin();
  if (start.empty()) return;
  const std::span columns = search.problem.part.columns;
  const auto s_at = [](const CurvePoint& point) { return point.x.back(); };
  for (const double way : {1.0, -1.0}) {
    if (rising && way < 0) break;
    // Only the zeros of s need be accurate, and Newton's method sees to those.
    Continuation path(curve, {.first_step = 1,
                              .largest_step = limits.largest_step,
                              .smallest_step = 1e-7,
                              .largest_turn = 0.7,
                              .tolerance = 1e-5,
                              .most_steps = limits.most_steps});
    std::vector<double> direction(start.size());
    direction[rising ? std::ranges::find(columns, *rising) - columns.begin()
                     : std::ssize(columns)] = way;
    if (!path.start(start, direction)) return;
    do {
      const CurvePoint& a = path.previous();
      const CurvePoint& b = path.current();
      if (s_at(a) * s_at(b) < 0) {
        const auto zero = path.locate(a, b, s_at(a), s_at(b), s_at);
        found.push_back(curve.variables(zero ? zero->x : b.x));
      }
      if (curve.has_left_ranges(b)) break;
      if (const double distance = -s_at(b) / b.tangent.back(); distance > 0)
        path.limit_step(std::max(kHomotopyOvershoot * distance, kLeastHomotopyStep));
    } while (path.step());
  }
}

}  // namespace stabmap

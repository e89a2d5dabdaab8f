// Whether a model repeats with the period that it states.
//
// An expression does if its operands do. Time itself does not, so some function of it must be seen
// to: it is compared at many moments with its value whole periods away. A nonlinear function
// of time that never passes through floor, sin, cos or tan is monotone in the end, so it cannot
// repeat, however few of the moments show it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/expression/tape.hpp"
#include "core/model/model.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread.
class PeriodTest {
 public:
  /// Of some expressions of a model that has a period, at so many `moments`.
  PeriodTest(const Model& model, std::span<const Expr> roots, std::size_t moments);

  /// The smallest term that keeps one of them from repeating.
  [[nodiscard]] std::optional<Expr> offender(std::span<const double> parameters);

 private:
  struct Term {
    Expr expr;
    std::vector<std::size_t> operands{};  ///< Those that mention time
    bool may_wrap = false;                ///< Whether it may repeat though they do not
    bool affine = false;                  ///< In those operands
    bool folds = false;                   ///< floor, sin, cos or tan
    std::optional<std::size_t> factor{};  ///< A constant that switches it off where it is zero
    bool root = false;
  };

  enum class Course : std::uint8_t { repeating, other, linear, once };

  [[nodiscard]] Course course_of(const Term& term) const;
  [[nodiscard]] bool repeats(std::size_t term) const;

  std::vector<Term> terms_;  ///< All that mention time, operands first
  std::size_t moments_;
  Tape tape_;  ///< The terms, the period, then the factors
  std::vector<double> values_;
  std::vector<std::optional<Expr>> offenders_;
  std::vector<Course> courses_;
};

/// The dynamics of a model with a period, and what its repeating events do.
[[nodiscard]] std::vector<Expr> seasonal_expressions(const Model& model);

/// How often an event with `every` comes in a period; empty if not a whole number of times.
[[nodiscard]] std::optional<std::size_t> times_per_period(double every, double period);

/// Throws InputError, naming the term or the event, unless the model has its period at these
/// values.
void check_period(const Model& model, std::span<const double> parameters);

}  // namespace stabmap

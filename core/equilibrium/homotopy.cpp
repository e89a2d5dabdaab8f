#include "core/equilibrium/homotopy.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// A quantity has vanished, or its reciprocal has, once it has shrunk to this fraction.
constexpr double kVanishingFraction = 1e-6;
constexpr int kMostPathSteps = 1000;
/// Past a fold the path may go back this many times the whole way, in that many steps.
constexpr double kFarthestRetreat = 4;
constexpr int kMostStepsPastFold = 100;

ContinuationOptions path_options(std::size_t progress, double least, int most_steps) {
  return {.first_step = 0.5,
          .largest_step = 1,
          .tolerance = 1e-7,
          .most_steps = most_steps,
          .bounds = {{progress, least, 1}}};
}

/// The unknowns are the state, and last the homotopy parameter, from 0 to 1.
class ParameterPath final : public DenseCurve {
 public:
  ParameterPath(EquilibriumSolver& solver, std::span<const double> from,
                std::span<const double> state, std::span<const double> to)
      : solver_(&solver),
        from_(from),
        to_(to),
        floors_(state.begin(), state.end()),
        parameters_(from.size()),
        shifted_(state.size()),
        square_(state.size() * state.size()) {
    for (double& floor : floors_) floor = floor != 0 ? std::abs(floor) : 1;
  }

  void move_to(double progress) {
    for (std::size_t p = 0; p < from_.size(); ++p) {
      const double ratio = to_[p] / from_[p];
      if (progress == 1 || from_[p] == to_[p] || !std::isfinite(to_[p] - from_[p])) {
        parameters_[p] = to_[p];
      } else {
        parameters_[p] = std::isnormal(ratio) && ratio > 0 ? from_[p] * std::pow(ratio, progress)
                                                           : std::lerp(from_[p], to_[p], progress);
      }
    }
    solver_->set_parameters(parameters_);
  }

  void scales(std::span<const double> x, std::span<double> scale) const override {
    for (std::size_t i = 0; i < floors_.size(); ++i)
      scale[i] = std::max(std::abs(x[i]), floors_[i]);
    scale.back() = 1;
  }

  /// A variable is measured by its size, so that it can shrink by many orders of magnitude, but by
  /// no less than its recent changes, so that it can pass through zero.
  void note_step(std::span<const double> before, std::span<const double> after) {
    for (std::size_t i = 0; i < floors_.size(); ++i) {
      const double change = std::abs(after[i] - before[i]);
      if (change > 0) floors_[i] = std::max(std::min(3 * change, floors_[i]), floors_[i] / 2);
      floors_[i] = std::max(floors_[i], std::min(3 * change, std::abs(before[i])));
    }
  }

  bool evaluate(std::span<const double> x, std::span<double> residual,
                std::span<double> jacobian) override {
    // Short, since a rate that is steep in the state can be as steep in a parameter.
    constexpr double kDifference = 1e-8;
    const std::size_t n = floors_.size();
    const double step = x[n] < 0.5 ? kDifference : -kDifference;
    const auto evaluate_at = [&](double progress, std::span<double> values) {
      move_to(progress);
      return solver_->model().evaluate(x.first(n), solver_->per_capita(), values, square_);
    };
    if (!evaluate_at(x[n] + step, shifted_) || !evaluate_at(x[n], residual)) return false;
    for (std::size_t i = 0; i < n; ++i) {
      std::copy_n(&square_[i * n], n, &jacobian[i * (n + 1)]);
      jacobian[i * (n + 1) + n] = (shifted_[i] - residual[i]) / step;
    }
    return true;
  }

 private:
  EquilibriumSolver* solver_;
  std::span<const double> from_, to_;
  std::vector<double> floors_, parameters_, shifted_, square_;
};

// An S-shaped branch turns again. Empty if the path does not arrive, or leaves `require`.
std::vector<double> come_round(EquilibriumSolver& solver, ParameterPath& curve,
                               const CurvePoint& past_fold) {
  const std::size_t n = past_fold.x.size() - 1;
  Continuation path(curve, path_options(n, -kFarthestRetreat, kMostStepsPastFold));
  path.start_at(past_fold);
  while (path.step()) {
    curve.note_step(path.previous().x, path.current().x);
    const auto state = std::span(path.current().x).first(n);
    if (solver.judge(state) != Equilibrium::Kind::admissible) return {};
  }
  if (path.current().x[n] != 1) return {};
  return {path.current().x.begin(), path.current().x.end() - 1};
}

}  // namespace

Homotopy follow_equilibrium(EquilibriumSolver& solver, std::span<const double> from,
                            std::span<const double> state, std::span<const double> to,
                            bool round_folds) {
  const std::size_t n = state.size();
  ParameterPath curve(solver, from, state, to);
  Continuation path(curve, path_options(n, 0, kMostPathSteps));
  std::vector<double> x(state.begin(), state.end());
  x.push_back(0);
  std::vector<double> onward(n + 1);
  onward[n] = 1;
  Homotopy result;
  curve.move_to(0);
  const std::vector<double> margins = solver.margins(state);
  if (path.start(x, onward)) {
    result.end = follow_to(path, n, [&](const CurvePoint& point) {
      curve.note_step(path.previous().x, point.x);
      return true;
    });
    x = path.current().x;
  }
  curve.move_to(x[n]);
  result.state.assign(x.begin(), x.end() - 1);
  result.admissible = solver.judge(result.state) == Equilibrium::Kind::admissible;
  // The path may have stopped just short of a pole at its end, or of an edge of `require` that is
  // also one of the equations' domain.
  for (std::size_t i = 0; i < n && x[n] > 1 - 1e-3; ++i) {
    if (std::abs(x[i]) * kVanishingFraction > std::abs(state[i]) && state[i] != 0)
      result.soars = true;
  }
  const std::vector<double> left = solver.margins(result.state);
  for (std::size_t c = 0; c < margins.size(); ++c) {
    if (left[c] < kVanishingFraction * margins[c]) result.admissible = false;
  }
  if (round_folds && result.end == CurveEnd::folded && result.admissible)
    result.beyond = come_round(solver, curve, path.current());
  return result;
}

}  // namespace stabmap

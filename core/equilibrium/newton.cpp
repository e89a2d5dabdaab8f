#include "core/equilibrium/newton.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// R0 can be so steep that a hundred are needed to close in on its root.
constexpr int kMostNewtonEvaluations = 200;
constexpr double kLeastDamping = 1e-7;
/// A relative step this short that brings no progress has met the noise of the residual.
constexpr double kStagnantStep = 1e-10;
/// A pivot of the equilibrated Jacobian below this is taken for zero.
constexpr double kSingularPivot = 1e-13;
/// The square of the smallest singular value that a least-squares step still follows.
constexpr double kLeastSquaresShift = 1e-12;
/// A variable that falls below this fraction of its start is tried at exactly zero.
constexpr double kVanishing = 1e-9;
/// A pole may lie beyond zero, so changes of sign must converge well, until this many are refused.
constexpr int kMostRefusedFlips = 8;
/// A per-capita variable with a larger relative error may be a multiple root at zero.
constexpr double kVague = 1e-3;

}  // namespace

// A variable at zero whose equation holds there whatever the others do stays at exactly zero.
void EquilibriumNewton::hold_zeros(const Problem& problem, Point& point) {
  const auto& [rows, columns] = problem.part;
  if (std::ranges::find(point.x, 0.0) == point.x.end() || !std::ranges::equal(rows, columns))
    return;
  held_.resize(size_);
  for (std::size_t i = 0; i < size_; ++i)
    held_[i] = point.x[i] == 0 && point.residual[i] == 0 && !problem.per_capita[rows[i]] ? 1 : 0;
  for (bool changed = true; std::exchange(changed, false);) {
    for (std::size_t e = 0; e < size_ * size_; ++e) {
      if (held_[e / size_] != 0 && held_[e % size_] == 0 && point.jacobian[e] != 0) {
        held_[e / size_] = 0;
        changed = true;
      }
    }
  }
  for (std::size_t e = 0; e < size_ * size_; ++e) {
    if (held_[e / size_] != 0 || held_[e % size_] != 0)
      point.jacobian[e] = e % (size_ + 1) == 0 ? 1 : 0;
  }
}

void EquilibriumNewton::factor(const Problem& problem, Point& point) {
  const std::size_t n = size_;
  hold_zeros(problem, point);
  if (n == 1) {
    point.regular = point.jacobian[0] != 0;
    return;
  }
  point.row_scale.resize(n);
  point.column_scale.resize(n);
  point.scaled = point.jacobian;
  for (std::size_t j = 0; j < n; ++j) {
    const double size = std::max(std::abs(point.x[j]), 1e-3 * std::abs(start_[j]));
    point.column_scale[j] = size > 0 ? size : 1;
  }
  const auto equilibrate = [&](std::size_t first, std::size_t stride) {
    double most = 0;
    for (std::size_t k = 0; k < n; ++k)
      most = std::max(most, std::abs(point.scaled[first + k * stride]));
    const double scale = most > 0 ? 1 / most : 1;
    for (std::size_t k = 0; k < n; ++k) point.scaled[first + k * stride] *= scale;
    return scale;
  };
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) point.scaled[i * n + j] *= point.column_scale[j];
    point.row_scale[i] = equilibrate(i * n, 1);
  }
  for (std::size_t j = 0; j < n; ++j) point.column_scale[j] *= equilibrate(j, n);
  point.regular = point.lu.factor(n, point.scaled, kSingularPivot);
  if (point.regular) return;
  // As with a conserved quantity. The shortest step that does best is Aᵀ (A Aᵀ)⁻¹ r.
  work_.assign(n * n, 0.0);
  for (std::size_t e = 0; e < n * n; ++e) {
    if (e % (n + 1) == 0) work_[e] = kLeastSquaresShift;
    for (std::size_t k = 0; k < n; ++k)
      work_[e] += point.scaled[e / n * n + k] * point.scaled[e % n * n + k];
  }
  point.lu.factor(n, work_, kLeastSquaresShift / 2);
}

bool EquilibriumNewton::evaluate(const Problem& problem, std::span<double> state, Point& point) {
  const std::size_t n = size_;
  ++evaluations_;
  for (std::size_t j = 0; j < n; ++j) state[problem.part.columns[j]] = point.x[j];
  point.residual.resize(n);
  point.noise.resize(n);
  point.jacobian.resize(n * n);
  if (!problem.model.evaluate(state, problem.per_capita, problem.part, point.residual,
                              point.jacobian)) {
    return false;
  }
  point.solved = true;
  for (std::size_t i = 0; i < n; ++i) {
    double size = problem.model.magnitude(i);
    for (std::size_t j = 0; j < n; ++j) size += std::abs(point.jacobian[i * n + j] * point.x[j]);
    point.noise[i] = 2 * kEpsilon * size;
    point.solved = point.solved && std::abs(point.residual[i]) <= point.noise[i];
  }
  factor(problem, point);
  return true;
}

// The step that would undo `residual` with the Jacobian at `point`.
void EquilibriumNewton::correct(const Point& point, std::span<const double> residual,
                                std::vector<double>& step) {
  const std::size_t n = size_;
  step.resize(n);
  if (n == 1) {
    step[0] = -residual[0] / point.jacobian[0];
    return;
  }
  for (std::size_t i = 0; i < n; ++i) step[i] = -residual[i] * point.row_scale[i];
  point.lu.solve(step);
  if (!point.regular) {
    work_.assign(n, 0.0);
    for (std::size_t e = 0; e < n * n; ++e) work_[e % n] += point.scaled[e] * step[e / n];
    step = work_;
  }
  for (std::size_t j = 0; j < n; ++j) step[j] *= point.column_scale[j];
}

// Relative to the current point or, for a variable that is small beside its step, to that step.
double EquilibriumNewton::length(std::span<const double> step) const {
  double sum = 0;
  for (std::size_t j = 0; j < size_; ++j) {
    const double x = std::abs(current_.x[j]);
    const double scale = x > 0 ? std::max(x, 1e-3 * std::abs(step_[j])) : std::abs(step_[j]);
    if (scale > 0) sum += (step[j] / scale) * (step[j] / scale);
  }
  return std::sqrt(sum);
}

// Sets the trial point. True if a variable changes its sign.
bool EquilibriumNewton::propose(const Problem& problem, double damping) {
  bool flips = false;
  trial_.x.resize(size_);
  for (std::size_t j = 0; j < size_; ++j) {
    const double x = current_.x[j];
    double next = x + damping * step_[j];
    const bool vanishing =
        std::abs(next) <= kVanishing * std::abs(start_[j]) && std::abs(next) < 0.95 * std::abs(x);
    if (vanishing && damping == 1 && !problem.per_capita[problem.part.columns[j]]) next = 0;
    flips = flips || next * x < 0;
    trial_.x[j] = next;
  }
  return flips;
}

bool EquilibriumNewton::advance(const Problem& problem, std::span<double> state, bool cautious) {
  if (size_ == 1 && !current_.regular) return false;
  correct(current_, current_.residual, step_);
  const double full = length(step_);
  for (damping_ = std::min(1.0, 4 * damping_); evaluations_ < kMostNewtonEvaluations;) {
    const bool flips = propose(problem, damping_);
    double contraction = kInfinity;
    if (evaluate(problem, state, trial_) &&
        (trial_.solved || trial_.regular || !current_.regular)) {
      correct(current_, trial_.residual, next_step_);
      contraction = trial_.solved ? 0 : length(next_step_) / full;
    }
    if (full <= kStagnantStep && current_.regular && !(contraction < 0.5)) {
      current_.solved = true;
      for (std::size_t i = 0; i < size_; ++i) current_.noise[i] += std::abs(current_.residual[i]);
      return true;
    }
    const bool doubtful = flips && contraction > 0.25 && refused_flips_++ < kMostRefusedFlips;
    if (contraction <= (cautious ? 0.5 : 1 - damping_ / 4) && !doubtful) {
      std::swap(current_, trial_);
      return true;
    }
    damping_ *= contraction < 4 ? 0.5 : 0.25;
    if (cautious || damping_ < kLeastDamping) return false;
  }
  return false;
}

// At a branch point the per-capita equations can be flat enough to hold well short of zero.
void EquilibriumNewton::try_zero(const Problem& problem, std::span<double> state,
                                 std::span<const double> errors, bool started_regular) {
  for (std::size_t j = 0; j < size_; ++j) {
    const std::size_t column = problem.part.columns[j];
    const bool vague = current_.regular
                           ? std::abs(errors[column]) > kVague * std::abs(current_.x[j])
                           : started_regular;
    if (!problem.per_capita[column] || !vague || state[column] == 0) continue;
    trial_.x = current_.x;
    trial_.x[j] = 0;
    if (evaluate(problem, state, trial_) && trial_.solved) current_.x[j] = 0;
    for (std::size_t k = 0; k < size_; ++k) state[problem.part.columns[k]] = current_.x[k];
  }
}

void EquilibriumNewton::finish(const Problem& problem, std::span<double> state,
                               std::span<double> errors) {
  const std::span<const std::size_t> columns = problem.part.columns;
  for (const std::size_t column : columns) errors[column] = 0;
  for (std::size_t i = 0; i < size_ && current_.regular; ++i) {
    step_.assign(size_, 0.0);
    step_[i] = current_.noise[i];
    correct(current_, step_, next_step_);
    // Near a fold all the columns of the inverse point the same way; the sign keeps that way.
    const double sign = next_step_[0] * errors[columns[0]] < 0 ? -1 : 1;
    for (std::size_t j = 0; j < size_; ++j) {
      double& error = errors[columns[j]];
      error =
          std::copysign(std::abs(error) + std::abs(next_step_[j]), error + sign * next_step_[j]);
    }
  }
  for (std::size_t j = 0; j < size_; ++j) {
    const double x = current_.x[j];
    // Not if the error is as large as the guess: then it says that the Jacobian is singular.
    const bool zero = std::abs(x) <= std::abs(errors[columns[j]]) &&
                      (std::abs(x) < 1e-6 * std::abs(start_[j]) || problem.per_capita[columns[j]]);
    state[columns[j]] = current_.x[j] = zero ? 0 : x;
  }
}

int EquilibriumNewton::orientation() const {
  if (!current_.regular) return 0;
  return (size_ == 1 ? current_.jacobian[0] : current_.lu.determinant()) > 0 ? 1 : -1;
}

bool EquilibriumNewton::solve(const Problem& problem, std::span<double> state,
                              std::span<double> errors, bool cautious) {
  size_ = problem.part.columns.size();
  start_.resize(size_);
  for (std::size_t j = 0; j < size_; ++j) start_[j] = state[problem.part.columns[j]];
  current_.x = start_;
  damping_ = 1;
  evaluations_ = refused_flips_ = 0;
  if (!evaluate(problem, state, current_)) return false;
  const bool started_regular = current_.regular;
  while (!current_.solved) {
    if (!advance(problem, state, cautious)) return false;
  }
  finish(problem, state, errors);
  try_zero(problem, state, errors, started_regular);
  return true;
}

}  // namespace stabmap

#include "core/equilibrium/steady_point.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// A pivot of the equilibrated Jacobian below this is taken for zero.
constexpr double kSingularPivot = 1e-13;
/// The square of the smallest singular value that a least-squares step still follows.
constexpr double kLeastSquaresShift = 1e-12;
/// A variable on its way to zero is measured by this fraction of its typical size.
constexpr double kLeastScale = 1e-3;

}  // namespace

// A variable at zero whose equation holds there whatever the others do stays at exactly zero.
void SteadyPoint::hold_zeros(const SteadyProblem& problem) {
  const auto& [rows, columns] = problem.part;
  const std::size_t n = x.size();
  if (std::ranges::find(x, 0.0) == x.end() || !std::ranges::equal(rows, columns)) return;
  held_.resize(n);
  for (std::size_t i = 0; i < n; ++i)
    held_[i] = x[i] == 0 && residual[i] == 0 && !problem.per_capita[rows[i]] ? 1 : 0;
  for (bool changed = true; std::exchange(changed, false);) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n && held_[i] != 0; ++j) {
        if (held_[j] != 0 || jacobian[i * n + j] == 0) continue;
        held_[i] = 0;
        changed = true;
      }
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      if (held_[i] != 0 || held_[j] != 0) jacobian[i * n + j] = i == j ? 1 : 0;
    }
  }
}

void SteadyPoint::factor(std::span<const double> typical) {
  const std::size_t n = x.size();
  if (n == 1) {
    regular = jacobian[0] != 0;
    return;
  }
  for (std::size_t j = 0; j < n; ++j) {
    const double size = std::max(std::abs(x[j]), kLeastScale * std::abs(typical[j]));
    column_scale_[j] = size > 0 ? size : 1;
  }
  const auto equilibrate = [&](std::size_t first, std::size_t stride) {
    double most = 0;
    for (std::size_t k = 0; k < n; ++k)
      most = std::max(most, std::abs(scaled_[first + k * stride]));
    const double scale = most > 0 ? 1 / most : 1;
    for (std::size_t k = 0; k < n; ++k) scaled_[first + k * stride] *= scale;
    return scale;
  };
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) scaled_[i * n + j] = jacobian[i * n + j] * column_scale_[j];
    row_scale_[i] = equilibrate(i * n, 1);
  }
  for (std::size_t j = 0; j < n; ++j) column_scale_[j] *= equilibrate(j, n);
  regular = lu_.factor(n, scaled_, kSingularPivot);
  if (regular) return;

  // As on a line of equilibria. The shortest step that does best is Aᵀ (A Aᵀ)⁻¹ r.
  work_.assign(n * n, 0.0);
  for (std::size_t e = 0; e < n * n; ++e) {
    if (e % (n + 1) == 0) work_[e] = kLeastSquaresShift;
    for (std::size_t k = 0; k < n; ++k) work_[e] += scaled_[e / n * n + k] * scaled_[e % n * n + k];
  }
  lu_.factor(n, work_, kLeastSquaresShift / 2);
}

bool SteadyPoint::evaluate(const SteadyProblem& problem, std::span<double> state,
                           std::span<const double> typical) {
  const std::size_t n = x.size();
  for (std::size_t j = 0; j < n; ++j) state[problem.part.columns[j]] = x[j];
  if (residual.size() != n) {
    for (std::vector<double>* each : {&residual, &magnitude, &noise}) each->resize(n);
    for (std::vector<double>* each : {&row_scale_, &column_scale_, &unit_}) each->resize(n);
    jacobian.resize(n * n);
    scaled_.resize(n * n);
  }
  if (!problem.model.evaluate(state, problem.per_capita, problem.part, residual, jacobian))
    return false;
  solved = true;
  for (std::size_t i = 0; i < n; ++i) {
    double size = magnitude[i] = problem.model.magnitude(i);
    for (std::size_t j = 0; j < n; ++j) size += std::abs(jacobian[i * n + j] * x[j]);
    noise[i] = 2 * kEpsilon * size;
    solved = solved && std::abs(residual[i]) <= noise[i];
  }
  hold_zeros(problem);
  factor(typical);
  return true;
}

void SteadyPoint::correct(std::span<const double> change, std::vector<double>& step) {
  const std::size_t n = x.size();
  if (step.size() != n) step.resize(n);
  if (n == 1) {
    step[0] = regular ? -change[0] / jacobian[0] : 0;
    return;
  }
  for (std::size_t i = 0; i < n; ++i) step[i] = -change[i] * row_scale_[i];
  lu_.solve(step);
  if (!regular) {
    work_.assign(n, 0.0);
    for (std::size_t e = 0; e < n * n; ++e) work_[e % n] += scaled_[e] * step[e / n];
    step = work_;
  }
  for (std::size_t j = 0; j < n; ++j) step[j] *= column_scale_[j];
}

void SteadyPoint::estimate_errors(std::vector<double>& errors) {
  const std::size_t n = x.size();
  errors.assign(n, 0.0);
  if (n == 1) {
    if (regular) errors[0] = -(noise[0] + std::abs(residual[0])) / jacobian[0];
    return;
  }
  for (std::size_t i = 0; i < n; ++i) {
    unit_[i] = noise[i] + std::abs(residual[i]);
    if (unit_[i] == 0) continue;
    correct(unit_, column_);
    unit_[i] = 0;
    // Near a fold all the columns of the inverse point the same way; the sign keeps that way.
    std::size_t lead = 0;
    while (lead + 1 < n && column_[lead] * errors[lead] == 0) ++lead;
    const double sign = column_[lead] * errors[lead] < 0 ? -1 : 1;
    for (std::size_t j = 0; j < n; ++j) {
      errors[j] =
          std::copysign(std::abs(errors[j]) + std::abs(column_[j]), errors[j] + sign * column_[j]);
    }
  }
}

int SteadyPoint::orientation() const {
  if (!regular) return 0;
  return (x.size() == 1 ? jacobian[0] : lu_.determinant()) > 0 ? 1 : -1;
}

}  // namespace stabmap

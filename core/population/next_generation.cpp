#include "core/population/next_generation.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/numbers.hpp"

namespace stabmap {

bool NextGeneration::trace_descent() {
  descent_.resize(matrix_.size());
  for (std::size_t e = 0; e < matrix_.size(); ++e)
    descent_[e] = matrix_[e] != 0 || e % (size_ + 1) == 0 ? 1 : 0;
  for (std::size_t between = 0; between < size_; ++between) {
    for (std::size_t e = 0; e < descent_.size(); ++e) {
      if (descends(e / size_, between) && descends(between, e % size_)) descent_[e] = 1;
    }
  }
  return std::ranges::count(descent_, 0) == 0;
}

bool NextGeneration::leads(std::size_t member) const {
  for (std::size_t other = 0; other < size_; ++other) {
    if (descends(member, other) && (other < member || !descends(other, member))) return false;
  }
  return true;
}

void NextGeneration::keep_ancestors(std::size_t member) {
  for (std::size_t e = 0; e < matrix_.size(); ++e) {
    if (!descends(member, e / size_)) matrix_[e] = 0;
  }
}

double NextGeneration::largest_eigenvalue() {
  if (size_ == 1) return matrix_[0];
  work_ = matrix_;
  if (!std::ranges::all_of(work_, [](double x) { return std::isfinite(x); }) ||
      !solver_.solve(size_, work_))
    return NAN;
  return std::ranges::max(solver_.values(), {}, [](Complex z) { return z.real(); }).real();
}

double NextGeneration::minor_at(double rho, std::size_t row, std::size_t column) {
  work_.clear();
  for (std::size_t e = 0; e < matrix_.size(); ++e) {
    if (e / size_ != row && e % size_ != column)
      work_.push_back((e / size_ == e % size_ ? rho : 0) - matrix_[e]);
  }
  if (work_.empty()) return 1;
  return lu_.factor(size_ - 1, work_, kUnderflow) ? lu_.determinant() : 0;
}

double NextGeneration::expand_at(double rho) {
  adjugate_.resize(matrix_.size());
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j < size_; ++j)
      adjugate_[j * size_ + i] = ((i + j) % 2 == 0 ? 1 : -1) * minor_at(rho, i, j);
  }
  double determinant = rho * adjugate(0, 0);
  for (std::size_t j = 0; j < size_; ++j) determinant -= matrix_[j] * adjugate(j, 0);
  return determinant;
}

double NextGeneration::trace() const {
  double sum = 0;
  for (std::size_t i = 0; i < size_; ++i) sum += adjugate(i, i);
  return sum;
}

std::vector<double> NextGeneration::eigenvector(bool left) const {
  const auto size = [](double x) { return std::abs(x); };
  const auto largest =
      static_cast<std::size_t>(std::ranges::max_element(adjugate_, {}, size) - adjugate_.begin());
  std::vector<double> vector(size_);
  for (std::size_t i = 0; i < size_; ++i) {
    vector[i] =
        (left ? adjugate(largest / size_, i) : adjugate(i, largest % size_)) / adjugate_[largest];
  }
  return vector;
}

}  // namespace stabmap

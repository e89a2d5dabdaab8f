#include "core/spectrum/linear_system.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "core/numerics/lists.hpp"

namespace stabmap {
namespace {

using Term = LinearSystem::Term;

// Rows are usually built one after another, so a twin is looked for only among the last terms.
void merge_term(std::vector<Term>& terms, const Term& term) {
  for (auto old = terms.rbegin(); old != terms.rend() && old->row == term.row; ++old) {
    if (old->column == term.column && old->source == term.source && old->kernel == term.kernel) {
      old->coefficient += term.coefficient;
      return;
    }
  }
  terms.push_back(term);
}

}  // namespace

void LinearSystem::clear() {
  present.assign(size() * size(), 0.0);
  cancelled.assign(size() * size(), 0.0);
  delays.clear();
  families.clear();
  delayed.clear();
  distributed.clear();
  uncertainty = 0;
}

void LinearSystem::add_delayed(std::size_t row, std::size_t column, double delay,
                               double coefficient) {
  assert(delay >= 0);
  if (delay == 0) {
    double& sum = present[row * size() + column];
    if (sum * coefficient < 0) cancelled[row * size() + column] += std::abs(coefficient);
    sum += coefficient;
  } else if (coefficient != 0) {
    merge_term(delayed, {static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column),
                         index_or_append(delays, delay), 0, coefficient});
  }
}

void LinearSystem::add_distributed(std::size_t row, std::size_t column, const KernelFamily& family,
                                   std::size_t kernel, double coefficient) {
  bool vanishes = true;
  for (std::size_t p = 0; p < family.panels.size() && vanishes; ++p) {
    vanishes = family.errors[p * family.count + kernel] == 0;  // Only zero is exact
  }
  if (coefficient == 0 || vanishes) return;
  merge_term(distributed,
             {static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column),
              index_or_append(families, &family), static_cast<std::uint32_t>(kernel), coefficient});
}

// Warshall's algorithm. The term in row i and column j is on a cycle if j reaches i.
void NormalForm::find_cycles(const LinearSystem& system) {
  const std::size_t n = system.size();
  assert(n <= kMostEquations);
  reaches_.assign(n, {});
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      if (i == j || system.present[i * n + j] != 0) reaches_[i][j] = true;
    }
  }
  for (const auto* terms : {&system.delayed, &system.distributed}) {
    for (const Term& term : *terms) {
      if (term.coefficient != 0) reaches_[term.row][term.column] = true;
    }
  }
  for (std::size_t k = 0; k < n; ++k) {
    for (auto& reached : reaches_) {
      if (reached[k]) reached |= reaches_[k];
    }
  }
}

// Factors the transpose of I - A, where A couples the renewal variables' present values. False if
// A is zero, or if I - A is singular.
bool NormalForm::invert_renewal_block(const LinearSystem& system) {
  // Below this a pivot is what rounding has left of 1 - 1.
  constexpr double kLeastPivot = 64 * kEpsilon;
  const std::size_t n = system.size();
  bool coupled = false;
  matrix_.assign(n * n, 0.0);
  for (std::size_t i = 0; i < n; ++i) {
    matrix_[i * n + i] = 1;
    for (std::size_t j = 0; j < n && system.differential[i] == 0; ++j) {
      if (system.differential[j] != 0 || !reaches_[j][i]) continue;
      matrix_[j * n + i] -= system.present[i * n + j];
      coupled = coupled || system.present[i * n + j] != 0;
    }
  }
  if (!coupled) return false;
  // Units may make any one pivot tiny, but they leave the determinant alone.
  lu_.factor(n, matrix_, std::numeric_limits<double>::min());
  regular_ = std::abs(lu_.determinant()) > kLeastPivot;
  return regular_;
}

void NormalForm::add_row(const LinearSystem& system, std::size_t from, std::size_t to,
                         double weight) {
  const std::size_t n = system.size();
  for (std::size_t j = 0; j < n; ++j) {
    const bool solved = regular_ && system.differential[from] == 0 && system.differential[j] == 0;
    if (!reaches_[j][from]) continue;
    if (!solved) result_.present[to * n + j] += weight * system.present[from * n + j];
    result_.cancelled[to * n + j] += std::abs(weight) * system.cancelled[from * n + j];
  }
  for (const Term& term : system.delayed) {
    if (term.row != from || !reaches_[term.column][from]) continue;
    result_.add_delayed(to, term.column, system.delays[term.source], weight * term.coefficient);
  }
  for (const Term& term : system.distributed) {
    if (term.row != from || !reaches_[term.column][from]) continue;
    result_.add_distributed(to, term.column, *system.families[term.source], term.kernel,
                            weight * term.coefficient);
  }
}

void NormalForm::assign(const LinearSystem& system) {
  const std::size_t n = system.size();
  find_cycles(system);
  regular_ = true;
  const bool inverted = invert_renewal_block(system);
  result_.differential = system.differential;
  result_.clear();
  column_.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    if (!inverted || system.differential[i] != 0) {
      add_row(system, i, i, 1);
      continue;
    }
    lu_.inverse_column(i, column_);
    for (std::size_t j = 0; j < n; ++j) {
      if (column_[j] != 0) add_row(system, j, i, column_[j]);
    }
  }
}

}  // namespace stabmap

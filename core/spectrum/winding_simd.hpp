// Vector loops for the argument principle: a determinant along a line, and its winding.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/numbers.hpp"
#include "core/spectrum/laplace_simd.hpp"

namespace stabmap::simd {

/// The n by n matrix function diag(mass) λ + constant + Σ coefficient φ_memory(λ) E_entry.
struct MatrixFunction {
  struct Term {
    std::uint32_t entry = 0;  ///< row * n + column, unless the matrix is sparse
    std::uint32_t memory = 0;
    double coefficient = 0;
  };

  std::size_t n = 0;
  std::vector<double> mass;
  std::vector<double> constant;
  std::vector<Term> terms;
};

/// The samples of the determinant, from those of each memory. The imaginary parts go `offset`
/// after the real ones.
void sample_determinant(const MatrixFunction& matrix, const Line& line, const double* memories,
                        Vector& scratch, double* samples, std::size_t offset);

/// Follows the polygon through `count` samples, and returns how often it crosses the negative
/// real axis anticlockwise, less how often clockwise. A chord that passes the origin too closely
/// to stand for the curve is left out, and the index of its first end added to `doubtful`.
/// Reads two samples before the first and three after the last.
[[nodiscard]] int count_crossings(const double* samples, std::size_t offset, std::size_t count,
                                  std::vector<std::size_t>& doubtful);

}  // namespace stabmap::simd

// Eigenvalues of dense real matrices, by LAPACK on the calling thread alone.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "core/numerics/aligned.hpp"

namespace stabmap {

/// Keeps OpenBLAS from using threads of its own while any of these exists, and then gives the
/// caller's setting back. The parallelism is ours, and results must not depend on that setting.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas& /*other*/) : SerialBlas() {}
  SerialBlas& operator=(const SerialBlas&) = default;
};

/// Owns LAPACK's workspace. Matrices are n by n; a matrix and its transpose have the same
/// eigenvalues, so either order of storage will do. They are overwritten.
class EigenvalueSolver {
 public:
  /// `dgeev` without vectors. False if an entry is not finite or the iteration fails.
  [[nodiscard]] bool solve(std::size_t n, std::span<double> a);
  /// The finite eigenvalues of a x = λ b x, by `dggev`.
  [[nodiscard]] bool solve(std::size_t n, std::span<double> a, std::span<double> b);

  /// Those of the last solve, rightmost first; of a pair, the upper one first.
  [[nodiscard]] std::span<const std::complex<double>> values() const { return values_; }

 private:
  void prepare(std::size_t n);
  void collect();

  SerialBlas serial_;
  simd::Vector real_, imaginary_, denominator_, work_;
  std::vector<std::complex<double>> values_;
};

}  // namespace stabmap

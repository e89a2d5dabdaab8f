// Sums of terms c λ^k exp(-τλ), and whether a point is one of their zeros.
#pragma once

#include <span>

#include "core/numerics/numbers.hpp"

namespace stabmap {

struct QuasiTerm {
  double coefficient = 0;
  double delay = 0;
  int power = 0;
};

/// The multiplicity of the zero at `z`, but at most `most`. Terms of one delay stand together. A
/// sum vanishes if it is below the fraction `rounding` of its terms. One delay's terms are judged
/// first by themselves, so that they hide no other delay's, however small its exponential.
[[nodiscard]] int order_of_zero(std::span<const QuasiTerm> terms, Complex z, int most,
                                double rounding);

}  // namespace stabmap

// Interpolation, differentiation and quadrature on [-1, 1].
//
// Each rule is computed once for each thread; references to it last as long as that thread.
#pragma once

#include <span>
#include <vector>

namespace stabmap {

/// Polynomials of one degree, given by their values at the Chebyshev extremal points.
struct ChebyshevRule {
  std::vector<double> nodes;            ///< degree + 1 of them, rising from -1 to 1
  std::vector<double> weights;          ///< Clenshaw–Curtis
  std::vector<double> barycentric;      ///< The weights of the interpolation formula
  std::vector<double> differentiation;  ///< Row-major: values at the nodes to derivatives there

  /// Fills `basis` with the value of each Lagrange polynomial at `x`.
  void lagrange(double x, std::span<double> basis) const;
};

/// `degree` is at least 1.
[[nodiscard]] const ChebyshevRule& chebyshev_rule(int degree);

/// Gauss–Legendre quadrature, exact below degree 2 * points. It needs half the nodes of
/// Clenshaw–Curtis for an integrand that oscillates.
struct GaussRule {
  std::vector<double> nodes;  ///< Rising
  std::vector<double> weights;
};

[[nodiscard]] const GaussRule& gauss_rule(int points);

}  // namespace stabmap

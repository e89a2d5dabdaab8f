// Chooses M for a reduction, by how well the ODE reproduces the spectrum of an equilibrium.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "core/reduction/reduction.hpp"

namespace stabmap {

/// The first M that is tried. A smaller one may suit the equilibrium, but seldom its cycles.
inline constexpr int kUsualReductionDegree = 20;

struct CheckedOde {
  ReducedOde ode;
  /// The furthest that a leading root is from an eigenvalue of the ODE: absolute below modulus 1,
  /// relative above. Empty if there is no verified root.
  std::optional<double> error;
  bool same_stability = true;  ///< False if the two differ in their unstable roots
};

/// `spectrum` is that of the equilibrium `state`. Without a `degree`, M rises until the error is
/// small; if it never is, or `proceed` says false, the best M is taken. Throws as `reduce_to_ode`
/// does.
[[nodiscard]] CheckedOde reduce_and_check(const Model& model, std::span<const double> parameters,
                                          std::span<const double> state, const Spectrum& spectrum,
                                          std::optional<int> degree,
                                          const std::function<bool()>& proceed);

}  // namespace stabmap

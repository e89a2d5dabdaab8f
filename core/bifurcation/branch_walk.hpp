// Walks a branch both ways from a known equilibrium.
#pragma once

#include <span>

#include "core/bifurcation/equilibrium_family.hpp"

namespace stabmap {

/// How closely a walk looks at the spectrum.
enum class SpectralCheck : std::uint8_t {
  steady,      ///< Not at all: it finds only folds and branch points
  tracked,     ///< It follows the roots that are unstable at the start, and verifies nothing
  verified,    ///< At every sample
  classified,  ///< And Hopf points get their speed and Lyapunov coefficient
};

struct WalkOptions {
  SpectrumOptions spectrum;
  SpectralCheck check = SpectralCheck::classified;
  int unstable = 0;  ///< At the start; only for `tracked`
};

/// `family` has one free parameter, and `start` is an equilibrium within its span.
[[nodiscard]] Branch walk_branch(EquilibriumFamily& family, std::span<const double> start,
                                 const WalkOptions& options);

}  // namespace stabmap

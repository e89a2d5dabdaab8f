// The spectra at one point as text, JSON and files, and what their figure shares with these.
#pragma once

#include "stabmap/spectrum.hpp"

namespace stabmap {

/// The result, with a label for each equilibrium that has no name.
[[nodiscard]] SpectrumResult labelled(SpectrumResult result);

[[nodiscard]] bool has_period(const SpectrumResult& result);

}  // namespace stabmap

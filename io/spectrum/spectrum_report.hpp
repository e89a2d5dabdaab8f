// The spectra at one point as text, JSON and files, and what their figure shares with these.
#pragma once

#include "io/files/output_file.hpp"
#include "stabmap/map_summary.hpp"
#include "stabmap/spectrum.hpp"

namespace stabmap {

/// The result, with a label for each equilibrium that has no name.
[[nodiscard]] SpectrumResult labelled(SpectrumResult result);

[[nodiscard]] bool has_period(const SpectrumResult& result);

/// Values of the variables, in the model's order; empty if there is no equilibrium.
[[nodiscard]] NamedValues in_order(const ModelInfo& model,
                                   const std::map<std::string, double>& values);

/// Every equilibrium must have a name.
void write_spectra_hdf5(const SpectrumResult& result, const OutputFile& output);

}  // namespace stabmap

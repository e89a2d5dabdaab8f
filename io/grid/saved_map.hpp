// A sweep's result as the map from which a boundary search takes its starting points.
#pragma once

#include "analysis/analyses.hpp"
#include "io/grid/grid_reader.hpp"

namespace stabmap {

/// The map's axes replace those of `options`, and its equilibria are the default. A large map is
/// thinned, but keeps its frame. Throws InputError if it is no stability map of this model over a
/// plane, or lacks an equilibrium.
[[nodiscard]] BoundaryResult boundary_from_map(const ModelFile& file, const GridReader& map,
                                               BoundaryOptions options);

}  // namespace stabmap

// Finds and traces every curve that a map of the plane gives away.
//
// The map's grid lines are taken in turn, the frame first. On each, the edges that no known curve
// explains are walked as short branches, whose bifurcation points are the seeds of new curves.
// Edges, curves and equilibria run in parallel, and the result does not depend on the threads.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "core/bifurcation/boundary.hpp"
#include "sweep/boundary/coarse_map.hpp"

namespace stabmap {

struct BoundaryTask {
  Plane plane;
  std::size_t coarse_size = kDefaultCoarseSize;
  std::optional<CoarseMap> map = {};  ///< Used instead, if given; it spans the plane
  std::stop_token stop = {};          ///< The search then ends after the grid line in hand
  /// Called for each grid line that has been searched, on any thread.
  std::function<void()> line_done = [] {};
};

/// Curves are in the order of the tasks.
[[nodiscard]] Boundary find_boundaries(std::span<const BoundaryTask> tasks, int threads);

}  // namespace stabmap

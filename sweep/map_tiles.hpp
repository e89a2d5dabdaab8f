// The shape of a map's tiles.
//
// A tile is solved row by row, and neighbours in a row share work, so rows should be long and run
// along a parameter that leaves life histories and kernels alone. A tile is also what a kill loses
// and what a thread takes at once, so there should be many, of a few seconds at most.
#pragma once

#include <cstddef>
#include <vector>

#include "sweep/tiling.hpp"

namespace stabmap {

/// What the model says about the price of a point. No clock enters, or results would vary.
struct PointCost {
  std::vector<bool> changes_kernels{};  ///< For each axis
  int matrix_size = 0;                  ///< Rows of a typical generator matrix
  std::size_t equilibria = 1;
  std::size_t bytes = 1;  ///< Of the results of one group
  double seconds = 0;     ///< Of each verdict, beyond what the above account for
};

struct MapTiles {
  Shape tile;
  std::size_t row_axis = 0;
};

[[nodiscard]] MapTiles choose_map_tiles(const Shape& grid, const PointCost& cost);

}  // namespace stabmap

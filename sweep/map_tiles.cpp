#include "sweep/map_tiles.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace stabmap {
namespace {

/// Starting a row, or storing a tile, costs as much as some hundred tracked points. At these sizes
/// both are a small part of the whole.
constexpr std::size_t kLongestRow = 1024;
constexpr std::size_t kMostTilePoints = 4096;
constexpr std::size_t kFewestTilePoints = 16;
/// Along a shorter axis, too little is shared to make up for the starts.
constexpr std::size_t kShortestUsefulRow = 8;

constexpr std::size_t kFewestTiles = 128;  // Keeps a node's threads busy to the end
/// Each adds an entry to every dataset's index before the first point is computed.
constexpr std::size_t kMostTiles = std::size_t{1} << 17;
constexpr std::size_t kMostTileBytes = std::size_t{1} << 20;  // A reader's default chunk cache

constexpr double kTileSeconds = 1.5;
/// Rough costs with the dense solver: of a point apart from LAPACK, of new kernels, and of `dgeev`
/// for each cubed row.
constexpr double kPointSeconds = 3e-4;
constexpr double kKernelSeconds = 3e-4;
constexpr double kCubedRowSeconds = 2e-9;

/// The longest cheap axis, or else the longest of all; of equals, the last.
std::size_t choose_row_axis(const Shape& grid, const std::vector<bool>& changes_kernels) {
  const auto merit = [&](std::size_t axis) {
    return std::pair(!changes_kernels[axis] && grid[axis] >= kShortestUsefulRow, grid[axis]);
  };
  std::size_t best = 0;
  for (std::size_t axis = 1; axis < grid.size(); ++axis) {
    if (merit(axis) >= merit(best)) best = axis;
  }
  return best;
}

}  // namespace

MapTiles choose_map_tiles(const Shape& grid, const PointCost& cost) {
  const std::size_t row_axis = choose_row_axis(grid, cost.changes_kernels);
  const double seconds =
      static_cast<double>(cost.equilibria) *
      (kPointSeconds + cost.seconds + (cost.changes_kernels[row_axis] ? kKernelSeconds : 0) +
       kCubedRowSeconds * std::pow(cost.matrix_size, 3));
  const std::size_t points =
      std::min({std::clamp(volume(grid) / kFewestTiles, kFewestTilePoints, kMostTilePoints),
                static_cast<std::size_t>(kTileSeconds / seconds), kMostTileBytes / cost.bytes});
  const std::size_t fewest = volume(grid) / kMostTiles + 1;
  return {fit_tile(grid, std::max(points, fewest), row_axis, kLongestRow), row_axis};
}

}  // namespace stabmap

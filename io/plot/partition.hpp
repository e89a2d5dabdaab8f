// A square divided into regions, known from the region of each point of a grid over it.
//
// This is marching squares for any number of regions. A border crosses each edge whose two ends
// differ. Within a cell, the crossings are joined at their centroid: two give a straight line,
// three a junction.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "stabmap/figure.hpp"

namespace stabmap {

struct Partition {
  std::vector<double> x;            ///< Increasing, within [0, 1]; at least two
  std::vector<double> y;            ///< Likewise
  std::vector<std::size_t> region;  ///< [y][x]
  /// How far from one point to its right or upper neighbour the border lies, from 0 to 1.
  std::function<double(std::size_t from, std::size_t to)> crossing;
};

struct BorderSegment {
  std::array<double, 2> from;
  std::array<double, 2> to;
  std::array<std::size_t, 2> regions;  ///< On its two sides
};

[[nodiscard]] std::vector<BorderSegment> borders(const Partition& partition);

/// The square in `size` by `size` pixels, each with the colour of its region.
[[nodiscard]] Raster<Colour> paint(const Partition& partition, std::span<const Colour> colours,
                                   std::size_t size);

/// The pixel's centre along one side: in which interval between `points`, and how far through it.
struct GridPosition {
  std::size_t interval = 0;
  double fraction = 0;

  [[nodiscard]] std::size_t nearest() const { return interval + (fraction < 0.5 ? 0 : 1); }
};
[[nodiscard]] std::vector<GridPosition> pixel_positions(std::span<const double> points,
                                                        std::size_t pixels);

}  // namespace stabmap

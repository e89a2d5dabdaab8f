#include "io/plot/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace stabmap {
namespace {

/// Keeps a crossing off the corners, where the angles within a cell would be undefined.
constexpr double kCornerClearance = 1e-6;

using CellPoint = std::array<double, 2>;  ///< Both from 0 to 1 across the cell

/// Corners go anticlockwise from the bottom left, and edge k from corner k to the next.
class PartitionCell {
 public:
  PartitionCell(const Partition& partition, std::size_t i, std::size_t j) {
    const std::size_t first = j * partition.x.size() + i;
    const std::size_t above = first + partition.x.size();
    const std::array corners = {first, first + 1, above + 1, above};
    for (std::size_t k = 0; k < 4; ++k) regions_[k] = partition.region[corners[k]];
    for (std::size_t k = 0; k < 4; ++k) {
      const auto [from, to] = std::minmax(corners[k], corners[(k + 1) % 4]);
      const double fraction = crossed(k) ? std::clamp(partition.crossing(from, to),
                                                      kCornerClearance, 1 - kCornerClearance)
                                         : 0.5;
      const double side = k == 1 || k == 2 ? 1 : 0;
      edges_[k] = k % 2 == 0 ? CellPoint{fraction, side} : CellPoint{side, fraction};
      if (!crossed(k)) continue;
      ++crossings_;
      for (const int d : {0, 1}) centre_[d] += (edges_[k][d] - centre_[d]) / crossings_;
    }
  }

  [[nodiscard]] bool crossed(std::size_t edge) const { return region(edge) != region(edge + 1); }
  [[nodiscard]] std::size_t region(std::size_t corner) const { return regions_[corner % 4]; }
  [[nodiscard]] const CellPoint& edge_point(std::size_t edge) const { return edges_[edge]; }
  [[nodiscard]] const CellPoint& centre() const { return centre_; }

  /// Seen from the centre, each corner owns the sector between the points on its two edges.
  [[nodiscard]] std::size_t region_at(const CellPoint& point) const {
    if (crossings_ == 0) return regions_[0];
    const double angle = turn_to(point);
    std::size_t corner = 1;
    while (corner < 4 && angle > turn_to(edges_[corner])) ++corner;
    return region(corner);
  }

 private:
  /// Anticlockwise from the point on the bottom edge.
  [[nodiscard]] double turn_to(const CellPoint& point) const {
    const double angle = std::atan2(point[1] - centre_[1], point[0] - centre_[0]) -
                         std::atan2(edges_[0][1] - centre_[1], edges_[0][0] - centre_[0]);
    return angle < 0 ? angle + 2 * std::numbers::pi : angle;
  }

  std::array<std::size_t, 4> regions_{};
  std::array<CellPoint, 4> edges_{};
  CellPoint centre_{};
  int crossings_ = 0;
};

}  // namespace

std::vector<BorderSegment> borders(const Partition& partition) {
  std::vector<BorderSegment> segments;
  for (std::size_t j = 0; j + 1 < partition.y.size(); ++j) {
    for (std::size_t i = 0; i + 1 < partition.x.size(); ++i) {
      const PartitionCell cell(partition, i, j);
      const auto placed = [&](const CellPoint& point) {
        return std::array{std::lerp(partition.x[i], partition.x[i + 1], point[0]),
                          std::lerp(partition.y[j], partition.y[j + 1], point[1])};
      };
      for (std::size_t edge = 0; edge < 4; ++edge) {
        if (!cell.crossed(edge)) continue;
        segments.push_back({placed(cell.edge_point(edge)),
                            placed(cell.centre()),
                            {cell.region(edge), cell.region(edge + 1)}});
      }
    }
  }
  return segments;
}

std::vector<GridPosition> pixel_positions(std::span<const double> points, std::size_t pixels) {
  std::vector<GridPosition> positions;
  std::size_t interval = 0;
  for (std::size_t pixel = 0; pixel < pixels; ++pixel) {
    const double centre = (pixel + 0.5) / pixels;
    while (interval + 2 < points.size() && points[interval + 1] < centre) ++interval;
    const double fraction = (centre - points[interval]) / (points[interval + 1] - points[interval]);
    positions.push_back({interval, std::clamp(fraction, 0.0, 1.0)});
  }
  return positions;
}

Raster<Colour> paint(const Partition& partition, std::span<const Colour> colours,
                     std::size_t size) {
  Raster<Colour> raster{.width = size, .height = size};
  const std::vector<GridPosition> columns = pixel_positions(partition.x, size);
  for (const GridPosition& row : pixel_positions(partition.y, size)) {
    for (std::size_t i = 0; i < size;) {
      const std::size_t interval = columns[i].interval;
      const PartitionCell cell(partition, interval, row.interval);
      for (; i < size && columns[i].interval == interval; ++i) {
        raster.pixels.push_back(colours[cell.region_at({columns[i].fraction, row.fraction})]);
      }
    }
  }
  return raster;
}

}  // namespace stabmap

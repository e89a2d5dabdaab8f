// A job whose every value follows from the point's indices, so that any mix-up shows.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/job.hpp"

namespace stabmap {

/// Tells apart all points of a grid whose axes are shorter than 100, and its groups.
inline int planted_number(const Shape& index, std::size_t group) {
  std::size_t number = group;
  for (const std::size_t i : index) number = 100 * number + i;
  return static_cast<int>(number);
}

inline std::uint8_t planted_status(int number) { return number % 3 == 0 ? 1 : 2; }

inline void solve_planted(Tile& tile, const std::stop_token& /*stop*/) {
  const Slab& slab = tile.slab();
  for (std::size_t group = 0; group < 2; ++group) {
    Shape local(slab.count.size());
    do {
      Shape index = slab.start;
      for (std::size_t axis = 0; axis < index.size(); ++axis) index[axis] += local[axis];
      const int number = planted_number(index, group);
      const std::size_t at = tile.position(local);
      tile.values<std::uint8_t>(group, 0)[at] = planted_status(number);
      tile.values<std::int32_t>(group, 1)[at] = number;
      tile.values<double>(group, 2)[2 * at] = number + 0.25;
      tile.values<double>(group, 2)[2 * at + 1] = number + 0.5;
      tile.values<double>(group, 3)[at] = -number;
    } while (advance(local, slab.count));
  }
}

/// The axes are p0, p1, ..., and the value on each is the index.
inline Job planted_job(const Shape& grid, const Shape& tile) {
  Job job;
  for (const std::size_t points : grid) {
    Axis& axis = job.layout.axes.emplace_back();
    axis.name = "p" + std::to_string(job.layout.axes.size() - 1);
    axis.to = static_cast<double>(points - 1);
    axis.points = points;
  }
  job.layout.tile = tile;
  job.layout.schema = {
      .groups = {"first", "=a/b, \"c\""},
      .fields = {{.name = "status", .type = ValueType::uint8, .flags = {"pending", "on", "off"}},
                 {.name = "number", .type = ValueType::int32, .blank = -1},
                 {.name = "pair", .inner = {{"half", 2}}},
                 {.name = "state/x"}}};
  job.layout.settings["solver"] = "planted";
  job.solve = solve_planted;
  return job;
}

}  // namespace stabmap

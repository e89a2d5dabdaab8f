// A grid cut into tiles, and the tiles dealt out to shards.
//
// A tile is the unit of everything: of one thread's work, of a message between ranks, of a chunk in
// the file, and of what is finished or not. Tiles are equal boxes, cut short at the grid's far
// edges and numbered in row-major order.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "stabmap/sweep.hpp"

namespace stabmap {

/// A length, or an index, for each axis.
using Shape = std::vector<std::size_t>;

[[nodiscard]] std::size_t volume(const Shape& shape);
[[nodiscard]] Shape shape_of(std::span<const Axis> axes);

/// Along each axis, `count` indices from `start`, `stride` apart (empty: all 1).
struct Slab {
  Shape start{};
  Shape count{};
  Shape stride{};
};

/// Moves `index` to the next one within `count` in row-major order; false after the last.
bool advance(Shape& index, const Shape& count);

class Tiling {
 public:
  Tiling(Shape grid, Shape tile);

  [[nodiscard]] const Shape& grid() const { return grid_; }
  [[nodiscard]] const Shape& tile() const { return tile_; }
  [[nodiscard]] std::size_t size() const { return volume(tiles_); }
  /// The points of a tile.
  [[nodiscard]] Slab operator[](std::size_t index) const;
  /// How many points these tiles have.
  [[nodiscard]] std::size_t points(std::span<const std::size_t> tiles) const;

 private:
  Shape grid_;
  Shape tile_;
  Shape tiles_;
};

/// A tile of at most `points` points: as long as it may be along `first`, then along the other
/// axes from the last. Lengths are evened out, so that the last tile on an axis is no sliver.
[[nodiscard]] Shape fit_tile(const Shape& grid, std::size_t points, std::size_t first,
                             std::size_t longest_row);

/// One of `count` shares of the tiles. Each run of `count` tiles gives one to every share, so all
/// shares see every part of the grid; the deal is scrambled so that it cannot fall in with rows.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;

  [[nodiscard]] bool owns(std::size_t tile) const;
  /// Its tiles, in order, among the first `tiles`.
  [[nodiscard]] std::vector<std::size_t> tiles(std::size_t tiles) const;
  bool operator==(const Shard&) const = default;
};

/// Reads `I/N`. Throws InputError.
[[nodiscard]] Shard parse_shard(std::string_view text);

}  // namespace stabmap

// Reads what a sweep wrote, finished or not, a piece at a time.
//
// A map has a group for each equilibrium, with the fields "status", "unstable", "eigenvalues_real",
// "eigenvalues_imag", "error", "M" and "state/NAME". Other jobs over a grid have other fields.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string_view>
#include <vector>

#include "io/hdf5/file.hpp"
#include "io/hdf5/objects.hpp"
#include "sweep/job.hpp"

namespace stabmap {

/// All that a sweep's file says about itself.
struct ResultHeader {
  Provenance provenance;
  Layout layout;  ///< A file does not store `Axis::parameter`: look it up by the axis's name
  Shard shard;    ///< The points of other shards are pending
};

/// How the points of a file's own shard came out.
struct Tally {
  std::size_t points = 0;
  std::size_t finished = 0;                      ///< In every group
  std::vector<std::vector<std::size_t>> counts;  ///< [group][status code]
  std::vector<bool> tile_finished;               ///< For every tile of the grid

  [[nodiscard]] bool complete() const { return finished == points; }
};

/// Everything throws FileError if the file is unreadable, foreign or damaged.
class ResultReader {
 public:
  /// Throws InputError for a result that is not over a grid, such as a branch.
  explicit ResultReader(const std::filesystem::path& path);

  [[nodiscard]] const ResultHeader& header() const { return header_; }
  [[nodiscard]] const std::vector<Axis>& axes() const { return header_.layout.axes; }
  [[nodiscard]] const Schema& schema() const { return header_.layout.schema; }

  /// Indices into the schema. "S" finds "state/S". They throw an InputError that lists the choices.
  [[nodiscard]] std::size_t find_group(std::string_view name) const;
  /// Each once, in the order given; all if there are no `names`.
  [[nodiscard]] std::vector<std::size_t> find_groups(std::span<const std::string> names) const;
  [[nodiscard]] std::size_t find_field(std::string_view name) const;
  /// Whether it is the map of a model with a period.
  [[nodiscard]] bool has_multipliers() const;

  /// One layer of a field over a slab of the axes, row-major. Pending points are blank.
  [[nodiscard]] std::vector<double> read(std::size_t group, std::size_t field, const Slab& slab,
                                         std::size_t layer = 0) const;
  /// Part of an axis exactly as stored, whereas `axes()` works even ranges out anew.
  [[nodiscard]] std::vector<double> read_axis(std::size_t axis, std::size_t start,
                                              std::size_t count) const;
  /// The stored values of the tile that `tile` is at.
  void read(Tile& tile) const;

  /// Goes through every status, in bounded memory.
  [[nodiscard]] Tally tally() const;

  /// Evenly spaced points, at most `most[axis]` along each axis; all of them if they fit.
  [[nodiscard]] Slab thinned(const Shape& most) const;
  /// The whole grid in row-major order, as blocks of at most `points` points.
  [[nodiscard]] Tiling blocks(std::size_t points) const;

  [[nodiscard]] const hdf5::Dataset& dataset(std::size_t group, std::size_t field) const;

 private:
  hdf5::Group root_;
  ResultHeader header_;
  std::vector<hdf5::Dataset> datasets_;  ///< [group][field]
};

/// Whether ResultReader can read the file with this root.
[[nodiscard]] bool is_over_grid(const hdf5::Group& root);

}  // namespace stabmap

// Whether two sweeps compute the same numbers, so that one can go on from or be joined to the
// other.
#pragma once

#include <string>
#include <string_view>

#include "io/hdf5/result_reader.hpp"

namespace stabmap {

/// An indented line for each difference, each after a line break; empty if there is none. The
/// shard is not compared. The names say where each side is, as "in the file" and "now" do.
[[nodiscard]] std::string describe_differences(const ResultHeader& first,
                                               std::string_view first_name,
                                               const ResultHeader& second,
                                               std::string_view second_name);

/// `part`, as it counts beside `whole`: a tracked map may form a matrix at any point, so the tiles
/// of a dense one pass as its own. A whole from before abundances were stored leaves out those of
/// the part.
[[nodiscard]] ResultHeader as_part_of(const ResultHeader& whole, ResultHeader part);

/// Such as "mu=0.01:0.35:200"; a list is written out, or its ends if long.
[[nodiscard]] std::string describe_axis(const Axis& axis);

}  // namespace stabmap

// A small picture of a result's statuses, in a terminal's own characters and colours.
#pragma once

#include <string>

#include "io/hdf5/result_reader.hpp"

namespace stabmap::cli {

/// A panel for each group, side by side as far as `columns` allows. The first axis runs to the
/// right and the second upwards; any others are held at their middles.
[[nodiscard]] std::string map_preview(const ResultReader& reader, int columns);

}  // namespace stabmap::cli

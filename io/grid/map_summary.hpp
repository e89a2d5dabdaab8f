// What a file of results over a grid amounts to, beyond the tally of its statuses.
#pragma once

#include "io/hdf5/result_reader.hpp"
#include "stabmap/map_summary.hpp"

namespace stabmap {

/// In bounded memory. A map of named equilibria is sampled for about `seconds`, unless it is a
/// shard: see analysis/unnamed_states.hpp.
[[nodiscard]] MapSummary summarise_map(const ResultReader& reader, double seconds);

}  // namespace stabmap

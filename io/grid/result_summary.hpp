// What there is to say about a file of results over a grid.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/json.hpp"
#include "io/grid/map_notes.hpp"
#include "io/hdf5/result_reader.hpp"
#include "stabmap/map_summary.hpp"

namespace stabmap {

struct ResultSummary {
  Tally tally;
  std::vector<std::size_t> needed_matrix;  ///< Points, for each group; empty unless it is a map
  MapSummary map;
};

/// After a sweep that took so many `seconds`, it may spend a small part of them on a sample.
[[nodiscard]] ResultSummary summarise(const ResultReader& reader, double seconds = 0);

/// Points that are unresolved or failed, counted once for each group.
[[nodiscard]] std::size_t count_unverified(const Schema& schema, const Tally& tally);

/// Whether no point is unresolved or failed, and no census is in doubt.
[[nodiscard]] bool is_verified(const Schema& schema, const ResultSummary& summary);

/// A table of the statuses or the census, and any notes.
[[nodiscard]] std::string summary_text(const Schema& schema, const ResultSummary& summary,
                                       const Cures& cures);

[[nodiscard]] Json::Object summary_json(const ResultReader& reader, const ResultSummary& summary);

/// Such as "partial: 1200 of 40000 points (3%) are finished"; empty for a whole, finished grid.
[[nodiscard]] std::string describe_partial(const ResultHeader& header, const Tally& tally);

/// Users' text, without the control characters that a terminal would act on.
[[nodiscard]] std::string printable(std::string_view text);

}  // namespace stabmap

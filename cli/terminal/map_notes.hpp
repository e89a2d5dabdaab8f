// A MapSummary in words, and as JSON.
#pragma once

#include <string>

#include "io/files/json.hpp"
#include "stabmap/map_summary.hpp"

namespace stabmap::cli {

/// The table of a census, then a line for each thing that the map leaves out or leaves in doubt.
[[nodiscard]] std::string map_notes(const MapSummary& summary);

void add_map_members(const MapSummary& summary, Json::Object& json);

}  // namespace stabmap::cli

// A MapSummary in words, and as JSON.
#pragma once

#include <string>
#include <string_view>

#include "io/files/json.hpp"
#include "stabmap/map_summary.hpp"

namespace stabmap {

/// A front end's words for what its user can do about a note.
struct Cures {
  std::string_view census;    ///< Takes the census at one point
  std::string_view all;       ///< Maps all equilibria
  std::string_view capacity;  ///< Sets `numerics.equilibria`; {} stands for the value
};

/// Says where a sample found a stable state that no name holds; empty if it found none.
[[nodiscard]] std::string unnamed_note(const MapSummary& summary, const Cures& cures);

/// The table of a census, then a line for each thing that the map leaves out or leaves in doubt.
[[nodiscard]] std::string map_notes(const MapSummary& summary, const Cures& cures);

void add_map_members(const MapSummary& summary, Json::Object& json);

}  // namespace stabmap

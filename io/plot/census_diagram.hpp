// The bifurcation diagram of a census along one axis.
#pragma once

#include <string_view>
#include <vector>

#include "io/plot/section.hpp"
#include "stabmap/figure.hpp"

namespace stabmap {

/// What a figure says of some points of a census, or of all.
inline constexpr std::string_view kMaybeIncomplete = "there may be other equilibria";
inline constexpr std::string_view kNowhereComplete = "those found; there may be others";

/// The first few variables, then the real part of the rightmost root, along every branch.
[[nodiscard]] std::vector<Panel> census_diagram(const Section& line);

/// One field that each equilibrium has.
[[nodiscard]] Panel census_field_diagram(const Section& line, std::size_t field, std::size_t layer,
                                         bool log);

}  // namespace stabmap

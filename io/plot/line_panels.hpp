// Panels for a sweep along one axis.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/plot/section.hpp"
#include "stabmap/figure.hpp"

namespace stabmap {

/// The first few variables of each equilibrium, then the real part of its rightmost root. Lines are
/// solid where it is stable and dashed where it is unstable; other verdicts are marked.
[[nodiscard]] std::vector<Panel> stability_line_panels(const Section& line,
                                                       std::span<const std::size_t> groups);

[[nodiscard]] Panel field_line_panel(const Section& line, std::span<const std::size_t> groups,
                                     std::size_t field, std::size_t layer, bool log);

/// What a figure calls one layer of a field.
[[nodiscard]] std::string field_label(const Field& field, std::size_t layer);

}  // namespace stabmap

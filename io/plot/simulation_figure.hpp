// The outcomes of many simulations along an axis. io/report.hpp has the figure of one.
#pragma once

#include <vector>

#include "io/plot/section.hpp"
#include "stabmap/figure.hpp"

namespace stabmap {

/// The range of the first few variables, and the period.
[[nodiscard]] std::vector<Panel> outcome_line_panels(const Section& line);

}  // namespace stabmap

// Narrow peaks, which sampling alone would miss.
//
// A bell such as exp(-((s - c)/w)^2) is invisible a few widths from its centre. But the centre can
// be found from the expression, as a zero of the exponent's derivative; a panel then ends there,
// and the value at that end shows whether its nodes have seen the peak.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "core/expression/graph.hpp"

namespace stabmap {

/// Expressions that change sign at the centre of any bell in `roots`, as one of `varying` changes.
[[nodiscard]] std::vector<Expr> peak_markers(Graph& graph, std::span<const Expr> roots,
                                             std::span<const Slot> varying);

/// From a function's values at a panel's end and at the two nearest nodes, the first of which is
/// eight times closer to the end than to the second.
[[nodiscard]] inline bool hides_peak(double end, double first, double second) {
  return std::abs(end - first) > 2 * std::abs(first - second) + 1e-9 * std::abs(first);
}

}  // namespace stabmap

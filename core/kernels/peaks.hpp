// Corners and narrow peaks, which sampling alone would miss.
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

/// The values of `slot` at which `roots` have a corner, as far as a linear equation tells.
[[nodiscard]] std::vector<Expr> linear_corners(Graph& graph, std::span<const Expr> roots,
                                               Slot slot);

/// From a function's values at a panel's end and at the two nearest nodes, the first of which is
/// eight times closer to the end than to the second.
[[nodiscard]] inline bool hides_peak(double end, double first, double second) {
  constexpr double kFlat = 1e-9;  // A smaller relative change may be noise
  return std::abs(end - first) > 2 * std::abs(first - second) + kFlat * std::abs(first);
}

}  // namespace stabmap

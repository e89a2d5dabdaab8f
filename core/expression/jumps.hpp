// Tells the switches at which an expression jumps from those at which it only has a corner.
#pragma once

#include <span>
#include <vector>

#include "core/expression/graph.hpp"

namespace stabmap {

/// The switch nodes at which one of `roots` may jump, operands first. One is left out only where
/// both its sides are shown to agree on it, as in if(x > 5, 5 - x, 0).
[[nodiscard]] std::vector<Expr> jumps_of(const Graph& graph, std::span<const Expr> roots);

}  // namespace stabmap

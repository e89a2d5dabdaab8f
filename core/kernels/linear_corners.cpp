#include "core/kernels/linear_corners.hpp"

namespace stabmap {

std::vector<Expr> linear_corners(Graph& graph, std::span<const Expr> roots, Slot slot) {
  std::vector<Expr> places;
  for (const Expr corner : graph.corners(roots)) {
    const Expr slope = graph.derivative(corner, slot);
    if (slope == Expr::zero || graph.mentions(slope, slot)) continue;
    const Expr at_zero = graph.substitute(corner, {{slot, Expr::zero}});
    places.push_back(graph.apply(Op::negate, graph.divide(at_zero, slope)));
  }
  return places;
}

}  // namespace stabmap

#include "core/kernels/peaks.hpp"

#include <algorithm>
#include <set>

namespace stabmap {

std::vector<Expr> peak_markers(Graph& graph, std::span<const Expr> roots,
                               std::span<const Slot> varying) {
  std::set<Expr> markers;
  const auto add = [&](Expr marker, Slot slot) {
    if (graph.mentions(marker, slot)) markers.insert(marker);
  };
  for (const Expr e : graph.reachable(roots)) {
    const Node node = graph[e];
    for (const Slot slot : varying) {
      if (node.op == Op::exp) add(graph.derivative(node.a, slot), slot);
      if (node.op == Op::power && !graph.mentions(node.a, slot))
        add(graph.derivative(node.b, slot), slot);
      // A pair of steps can make a bell as well.
      if (node.op == Op::cosh || node.op == Op::tanh || node.op == Op::erf || node.op == Op::atan)
        add(node.a, slot);
    }
  }
  // Both corners of a narrow window, such as max(0, (s - a)*(b - s)), can lie between two nodes.
  for (const Expr corner : graph.corners(roots)) {
    for (const Slot slot : varying) {
      const Expr derivative = graph.derivative(corner, slot);
      if (graph.derivative(derivative, slot) != Expr::zero) add(derivative, slot);
    }
  }
  return {markers.begin(), markers.end()};
}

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

#include "core/expression/cancel.hpp"

#include <cmath>
#include <functional>
#include <map>

namespace stabmap {
namespace {

/// The weight of each term of `e`. That of Expr::one is the constant part.
std::map<Expr, double> linear_terms(const Graph& graph, Expr e) {
  std::map<Expr, double> terms;
  // Operands have smaller numbers, so the largest node has received all its weight.
  std::map<Expr, double, std::greater<>> open = {{e, 1.0}};
  while (!open.empty()) {
    const auto [x, weight] = *open.begin();
    open.erase(open.begin());
    if (weight == 0) continue;
    const Node& node = graph[x];
    if (node.op == Op::constant) {
      terms[Expr::one] += weight * node.value;
    } else if (node.op == Op::add || node.op == Op::subtract) {
      open[node.a] += weight;
      open[node.b] += node.op == Op::add ? weight : -weight;
    } else if (node.op == Op::negate) {
      open[node.a] -= weight;
    } else if (node.op == Op::multiply && graph.as_constant(node.a)) {
      open[node.b] += weight * graph[node.a].value;
    } else if (node.op == Op::multiply && graph.as_constant(node.b)) {
      open[node.a] += weight * graph[node.b].value;
    } else {
      terms[x] += weight;
    }
  }
  return terms;
}

Expr collect_like_terms(Graph& graph, Expr e) {
  std::map<Expr, double> terms = linear_terms(graph, e);
  if (!std::isfinite(terms[Expr::one])) return graph.constant(terms[Expr::one]);
  Expr gains = Expr::zero;
  Expr losses = Expr::zero;
  for (const auto& [term, weight] : terms) {
    Expr& side = weight > 0 ? gains : losses;
    side = graph.add(side, graph.multiply(graph.constant(std::abs(weight)), term));
  }
  return graph.subtract(gains, losses);
}

}  // namespace

Expr cancel(Graph& graph, Expr e, Slot slot) {
  e = collect_like_terms(graph, e);
  // The derivative sees through products: mu*t - mu*(t - s).
  if (!graph.mentions(e, slot) || graph.switches_on(e, slot)) return e;
  if (collect_like_terms(graph, graph.derivative(e, slot)) != Expr::zero) return e;
  return collect_like_terms(graph, graph.substitute(e, {{slot, Expr::zero}}));
}

}  // namespace stabmap

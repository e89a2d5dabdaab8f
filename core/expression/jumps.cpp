#include "core/expression/jumps.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "core/expression/algebra.hpp"
#include "core/numerics/lists.hpp"

namespace stabmap {
namespace {

/// Each test rebuilds the expression, so in one with more switches all are taken for jumps.
constexpr std::size_t kMostTestedSwitches = 32;

/// An input of its own for each node, which no model has.
Slot stand_in(Expr e) { return std::numeric_limits<Slot>::max() - static_cast<Slot>(e); }

// The operand is solved for an input, and the sides are compared there whatever the other switches.
bool sides_agree(Graph& graph, Algebra& algebra, Expr root, Expr tested,
                 std::span<const Expr> switches) {
  if (graph[tested].op == Op::floor) return false;
  std::map<Expr, Expr> sides;
  for (const Expr other : switches) sides[other] = graph.input(stand_in(other));
  const Expr operand = graph.replace(graph[tested].a, sides);
  sides[graph[tested].a] = Expr::zero;  // Which also settles its roots and powers
  sides[tested] = Expr::one;
  const Expr above = graph.replace(root, sides);
  sides[tested] = Expr::zero;
  const Expr difference = graph.subtract(above, graph.replace(root, sides));
  return std::ranges::any_of(graph.inputs_of({&operand, 1}), [&](Slot slot) {
    const Expr slope = graph.derivative(operand, slot);
    if (slope == Expr::zero || graph.mentions(slope, slot)) return false;
    const Expr rest = graph.substitute(operand, {{slot, Expr::zero}});
    const Expr place = graph.divide(graph.apply(Op::negate, rest), slope);
    return algebra.vanishes(graph.substitute(difference, {{slot, place}}));
  });
}

}  // namespace

std::vector<Expr> jumps_of(const Graph& graph, std::span<const Expr> roots) {
  if (graph.switches(roots).empty()) return {};
  Graph scratch = graph;
  Algebra algebra(scratch, {});
  std::set<Expr> found;
  for (const Expr root : roots) {
    const std::vector<Expr> switches = graph.switches({&root, 1});
    // One in the operand of another may flip that, which the test of its own sides would not see.
    const std::vector<Expr> inner =
        graph.switches(gather(switches, [&](Expr outer) { return graph[outer].a; }));
    for (const Expr each : switches) {
      if (found.contains(each) || switches.size() > kMostTestedSwitches ||
          std::ranges::binary_search(inner, each) ||
          !sides_agree(scratch, algebra, root, each, switches))
        found.insert(each);
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace stabmap

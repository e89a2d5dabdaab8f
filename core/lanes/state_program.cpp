#include "core/lanes/state_program.hpp"

#include <algorithm>
#include <numeric>

#include "core/certify/thresholds.hpp"
#include "core/lanes/batch.hpp"

namespace stabmap {
namespace {

/// A state is clear of an edge if a relative change by this would not take it there. That is far
/// more than the error of any state that a lane accepts.
constexpr double kEdgeClearance = 100 * kHarmlessStateError;

/// How much `e` changes, to first order, if its terms and the state change by kEdgeClearance.
Expr margin_of(const Model& model, Graph& graph, Expr e) {
  Expr sum = graph.magnitude(e);
  for (const Slot slot : graph.inputs_of({&e, 1})) {
    if (slot < model.variable_slot(0)) continue;
    const Expr change = graph.multiply(graph.derivative(e, slot), graph.input(slot));
    sum = graph.add(sum, graph.apply(Op::abs, change));
  }
  return graph.multiply(graph.constant(kEdgeClearance), sum);
}

/// The jumps and corners that the state decides.
std::vector<Expr> switch_nodes(const Model& model) {
  const Graph& graph = model.graph;
  std::vector<Expr> nodes = graph.reachable(model.dynamics());
  std::erase_if(nodes, [&](Expr e) {
    return !(is_switch(graph[e].op) || has_corner(graph[e].op)) ||
           std::ranges::none_of(graph.inputs_of({&e, 1}),
                                [&](Slot slot) { return slot >= model.variable_slot(0); });
  });
  return nodes;
}

Expr distance_to_switch(Graph& graph, Op op, Expr operand) {
  if (op == Op::floor) {
    const Expr nearest = graph.apply(Op::floor, graph.add(operand, graph.constant(0.5)));
    operand = graph.subtract(operand, nearest);
  }
  return graph.apply(Op::abs, operand);
}

}  // namespace

std::map<Slot, Expr> constant_history(const Model& model, Graph& graph) {
  std::map<Slot, Expr> history;
  for (const Lag& lag : model.lags)
    history[lag.slot] = graph.input(model.variable_slot(lag.variable));
  return history;
}

std::vector<Slot> lane_inputs(const Model& model, std::span<const Slot> varying) {
  std::vector<Slot> slots(model.variables.size());
  std::iota(slots.begin(), slots.end(), model.variable_slot(0));
  append(slots, varying);
  return slots;
}

StateProgram::StateProgram(const Model& model, std::span<const Condition> required,
                           std::span<const Slot> varying)
    : variables(model.variables.size()) {
  Graph graph = model.graph;
  const std::map<Slot, Expr> history = constant_history(model, graph);
  std::vector<Expr> outputs(2 * variables);
  for (std::size_t i = 0; i < variables; ++i) {
    const Variable& variable = model.variables[i];
    const Expr own = variable.differential ? Expr::zero : graph.input(model.variable_slot(i));
    // The terms are measured before x(t) - x(t - τ) has cancelled.
    const Expr written = graph.subtract(variable.rhs, own);
    outputs[i] = graph.substitute(written, history);
    outputs[variables + i] = graph.substitute(graph.magnitude(written), history);
    for (std::size_t j = 0; j < variables; ++j) {
      const Expr entry = graph.derivative(outputs[i], model.variable_slot(j));
      if (entry == Expr::zero) continue;
      jacobian.emplace_back(i, j);
      outputs.push_back(entry);
    }
  }
  for (const auto& [excess, strict] : required) {
    conditions.push_back({outputs.size(), !strict});
    append(outputs, std::array{excess, margin_of(model, graph, excess)});
  }
  for (const Expr e : switch_nodes(model)) {
    const Node node = graph[e];
    const Expr operand = graph.subtract(node.a, node.b);
    switches.push_back({outputs.size()});
    for (const Expr each :
         {distance_to_switch(graph, node.op, operand), margin_of(model, graph, operand)})
      outputs.push_back(graph.substitute(each, history));
  }
  tape = Tape(graph, outputs, lane_inputs(model, varying), kBatch);
}

}  // namespace stabmap

#include "core/model/conditions.hpp"

#include <algorithm>
#include <numeric>

#include "core/expression/interval_tape.hpp"

namespace stabmap {
namespace {

/// Each pass carries a bound through one more condition, as in 0 < x < y < z.
constexpr int kNarrowingPasses = 16;

bool excess_suffices(double excess, bool strict, double error = 0) {
  return strict ? excess > error : excess >= -error;
}

}  // namespace

ConditionTest::ConditionTest(const Model& model, std::span<const Condition> conditions)
    : values_(model.time_slot()) {
  Graph graph = model.graph;
  std::vector<Expr> outputs;
  for (const auto& [excess, strict] : conditions) {
    Entry& entry = entries_.emplace_back(Entry{outputs.size(), strict, {}});
    outputs.insert(outputs.end(), {excess, graph.magnitude(excess)});
    for (const Slot slot : graph.inputs_of({&excess, 1})) {
      if (slot < model.variable_slot(0)) continue;
      entry.variables.push_back(slot - model.variable_slot(0));
      outputs.push_back(graph.derivative(excess, slot));
    }
  }
  tape_ = Tape(graph, outputs);
}

void ConditionTest::bind(std::span<const double> parameters, std::span<const double> state) {
  std::ranges::copy(state, std::ranges::copy(parameters, values_.begin()).out);
  tape_.bind(values_);
}

bool ConditionTest::holds(std::span<const double> parameters, std::span<const double> state,
                          std::span<const double> errors) {
  if (entries_.empty()) return true;
  bind(parameters, state);
  return std::ranges::all_of(entries_, [&](const Entry& entry) {
    double error = errors.empty() ? 0 : 2 * kEpsilon * tape_[entry.output + 1];
    for (std::size_t k = 0; k < entry.variables.size() && !errors.empty(); ++k) {
      error += std::abs(tape_[entry.output + 2 + k] * errors[entry.variables[k]]);
    }
    return excess_suffices(tape_[entry.output], entry.strict, std::isfinite(error) ? error : 0);
  });
}

std::vector<double> ConditionTest::margins(std::span<const double> parameters,
                                           std::span<const double> state) {
  bind(parameters, state);
  std::vector<double> excesses;
  excesses.reserve(entries_.size());
  for (const Entry& entry : entries_) excesses.push_back(tape_[entry.output]);
  return excesses;
}

std::vector<bool> excluded_zeros(const Model& model, std::span<const Condition> conditions) {
  std::vector<double> values = model.file_values();
  values.resize(model.time_slot());
  std::vector<bool> excluded(model.variables.size());
  for (const Condition& condition : conditions) {
    std::vector<Slot> slots = model.graph.inputs_of({&condition.excess, 1});
    std::erase_if(slots, [&](Slot slot) { return slot < model.variable_slot(0); });
    if (slots.size() == 1 &&
        !excess_suffices(model.graph.evaluate(condition.excess, values), condition.strict))
      excluded[slots[0] - model.variable_slot(0)] = true;
  }
  return excluded;
}

std::vector<Interval> allowed_ranges(const Model& model, std::span<const Condition> conditions,
                                     std::span<const Interval> parameters) {
  std::vector<Expr> excesses;
  std::vector<Interval> wanted;
  for (const Condition& condition : conditions) {
    excesses.push_back(condition.excess);
    wanted.push_back({condition.strict ? std::numeric_limits<double>::min() : 0, kInfinity});
  }
  std::vector<Slot> slots(model.variables.size());
  std::iota(slots.begin(), slots.end(), model.variable_slot(0));
  IntervalTape tape(model.graph, excesses, slots);
  tape.bind(parameters);
  std::vector<Interval> box(slots.size(), kAllReals);
  for (int pass = 0; pass < kNarrowingPasses; ++pass) {
    if (!tape.run(box) || !tape.narrow(wanted, box)) return {};
  }
  return box;
}

bool leaves_no_state(const Model& model, std::span<const Condition> conditions) {
  const std::vector<double> parameters = model.parameter_values();
  std::vector<Interval> points(parameters.size());
  std::ranges::transform(parameters, points.begin(), exactly);
  const std::vector<Interval> box = allowed_ranges(model, conditions, points);
  if (box.empty()) return true;
  // Rounding leaves a sliver between x > 1 and x < 1.
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (!(box[i].width() <= 16 * kEpsilon * box[i].magnitude()) || std::isinf(box[i].width()))
      continue;
    std::vector<double> state(box.size());
    std::vector<double> errors(box.size());
    state[i] = box[i].middle();
    errors[i] = box[i].width();
    for (const Condition& condition : conditions) {
      const std::vector<Slot> slots = model.graph.inputs_of({&condition.excess, 1});
      const auto first = std::ranges::lower_bound(slots, model.variable_slot(0));
      if (slots.end() - first == 1 && *first == model.variable_slot(i) &&
          !ConditionTest(model, {&condition, 1}).holds(parameters, state, errors))
        return true;
    }
  }
  return false;
}

}  // namespace stabmap

#include "core/model/slot_names.hpp"

#include <fmt/format.h>

#include "core/expression/formula.hpp"

namespace stabmap {
namespace {

constexpr std::size_t kLongestTerm = 200;

std::string lag_name(const Model& model, const Lag& lag, std::span<const std::string> names) {
  const Op op = model.graph[lag.delay].op;
  const std::string delay = formula(model.graph, lag.delay, names, kLongestShownFormula);
  const bool loose = op == Op::add || op == Op::subtract || op == Op::negate;
  return fmt::format("{}(t - {})", model.variables[lag.variable].name,
                     loose ? "(" + delay + ")" : delay);
}

/// A name for the variables of integration that the model does not use for anything else.
std::string unused_name(std::span<const std::string> names) {
  std::string name = "s";
  while (std::ranges::count(names, name) > 0) name += '_';
  return name;
}

}  // namespace

std::vector<std::string> slot_names(const Model& model) {
  std::vector<std::string> names;
  for (const Parameter& parameter : model.parameters) names.push_back(parameter.name);
  for (const Variable& variable : model.variables) names.push_back(variable.name);
  names.emplace_back("t");
  names.resize(model.slot_count);
  for (const Population& population : model.populations) {
    names[population.age] = "age";
    for (const IndividualState& state : population.states) names[state.slot] = state.name;
    for (const Output& output : population.outputs) {
      // An impact that several populations have is a sum of one term for each.
      const auto has_it = [&](const Population& other) {
        return std::ranges::count(other.outputs, output.name, &Output::name) > 0;
      };
      const bool shared = std::ranges::count_if(model.populations, has_it) > 1;
      const std::string& owner = model.variables[population.variable].name;
      names[output.slot] = shared ? fmt::format("{}.{}", owner, output.name) : output.name;
    }
  }
  const std::string running = unused_name(names);
  // A term mentions only those in lower slots.
  auto lag = model.lags.begin();
  const auto name_lags_below = [&](Slot slot) {
    for (; lag != model.lags.end() && lag->slot < slot; ++lag) {
      names[lag->slot] = lag_name(model, *lag, names);
    }
  };
  const auto text = [&](Expr e) { return formula(model.graph, e, names, kLongestShownFormula); };
  for (const Integral& integral : model.integrals) {
    name_lags_below(integral.slot);
    names[integral.running] = running;
    for (const Lag& own : integral.lags) names[own.slot] = lag_name(model, own, names);
    names[integral.slot] = fmt::format("integral({}, {}, {}, {})", text(integral.integrand),
                                       running, text(integral.lower), text(integral.upper));
  }
  name_lags_below(model.slot_count);
  return names;
}

std::string term_text(const Model& model, const Graph& graph, Expr term) {
  std::vector<std::string> names = slot_names(model);
  // A solver may have slots of its own.
  for (const Slot slot : graph.inputs_of({&term, 1}))
    names.resize(std::max(names.size(), slot + 1), "...");
  return formula(graph, term, names, kLongestTerm);
}

}  // namespace stabmap

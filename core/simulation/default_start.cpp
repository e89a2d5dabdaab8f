#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/simulation/initial_state.hpp"
#include "core/simulation/simulation.hpp"
#include "core/stability/equilibrium_finder.hpp"

namespace stabmap {
namespace {

/// The relative distance from the equilibrium: within the linear regime, yet soon left behind.
constexpr double kStartingOffset = 0.01;
/// What a variable that is zero there starts from, so that it can invade.
constexpr double kStartingSeed = 1e-4;
/// A variable that is guessed to be zero, and found this near it, is zero.
constexpr double kRoundedZero = 1e-12;

std::vector<double> guessed_state(const Model& model, std::size_t equilibrium,
                                  std::span<const double> parameters) {
  return gather(model.equilibria[equilibrium].guess, [&](Expr guess) {
    const double value = model.graph.evaluate(guess, parameters);
    return std::isfinite(value) ? value : 1;
  });
}

DefaultStart nearest_equilibrium(const Model& model, std::span<const double> parameters,
                                 std::span<const std::size_t> equilibria) {
  const std::vector<double> file_values = model.file_values();
  for (const auto& [values, source] :
       {std::pair(parameters, DefaultStart::Source::here),
        std::pair(std::span<const double>(file_values), DefaultStart::Source::file_values)}) {
    if (model.explicit_time) break;
    for (const std::size_t e : equilibria) {
      EquilibriumFinder finder(model, e);
      const Equilibrium* const found = finder.find(values).equilibrium;
      if (found == nullptr) continue;
      std::vector<double> state = found->state;
      for (std::size_t i = 0; i < state.size(); ++i) {
        if (model.equilibria[e].guess[i] == Expr::zero && std::abs(state[i]) < kRoundedZero)
          state[i] = 0;
      }
      return {state, model.equilibria[e].name, source};
    }
  }
  return {guessed_state(model, equilibria[0], parameters), model.equilibria[equilibria[0]].name,
          DefaultStart::Source::guess};
}

}  // namespace

DefaultStart default_start(const Model& model, const Scenario& scenario,
                           std::span<const double> parameters,
                           std::span<const std::size_t> equilibria) {
  const std::size_t count = model.variables.size();
  if (!lacks_history(model, scenario)) {
    // What is left only gives Newton's method somewhere to start.
    return {.state = equilibria.empty() ? std::vector<double>(count, 1)
                                        : guessed_state(model, equilibria[0], parameters)};
  }
  if (equilibria.empty()) {
    std::vector<std::string> entries;
    for (std::size_t i = 0; i < count; ++i) {
      if (!scenario.history[i]) entries.push_back(model.variables[i].name + " = ...");
    }
    throw InputError(
        fmt::format("the simulation has nowhere to start: give [simulate] a 'history = {{ {} }}', "
                    "or add an [equilibrium.NAME] with a guess",
                    fmt::join(entries, ", ")));
  }

  DefaultStart start = nearest_equilibrium(model, parameters, equilibria);
  for (std::size_t i = 0; i < count; ++i) {
    // Each by its own amount, as identical variables would otherwise stay in step for ever.
    const double amount = 1 - 0.5 * static_cast<double>(i) / static_cast<double>(count);
    double& value = start.state[i];
    value = value == 0 ? amount * kStartingSeed : value * (1 - amount * kStartingOffset);
  }
  return start;
}

}  // namespace stabmap

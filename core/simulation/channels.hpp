// What a simulation follows through time. Each observable has a channel: its index in every row.
#pragma once

#include <string>
#include <vector>

#include "core/model/model.hpp"
#include "stabmap/simulate.hpp"

namespace stabmap {

/// What counts as an individual's size: its first state, or its age if it has none.
[[nodiscard]] inline std::string size_name(const Population& population) {
  return population.states.empty() ? "age" : population.states[0].name;
}

/// The channel to add to this one, for it to be as the model was written: see `with_turning_phase`.
[[nodiscard]] inline std::optional<std::size_t> origin_of(const Model& model, std::size_t channel) {
  if (std::ranges::count(model.phases, channel) == 0 || channel == model.phases[0]) return {};
  return model.phases[0];
}

/// The variables; then for each population its impacts, its number and its largest size.
[[nodiscard]] inline std::vector<Observable> channels_of(const Model& model) {
  std::vector<Observable> channels;
  for (const Variable& variable : model.variables) channels.push_back({.name = variable.name});
  for (std::size_t p = 0; p < model.populations.size(); ++p) {
    const Population& population = model.populations[p];
    const std::string& name = model.variables[population.variable].name;
    for (std::size_t i = 1; i < population.outputs.size(); ++i) {
      channels.push_back({population.outputs[i].name, Observable::Kind::impact, p});
    }
    channels.push_back({name + ".number", Observable::Kind::number, p});
    channels.push_back({name + ".largest_" + size_name(population), Observable::Kind::largest, p});
  }
  return channels;
}

}  // namespace stabmap

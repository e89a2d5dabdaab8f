// What populations add up to at an equilibrium: each impact, then each one's number, then its R0.
#pragma once

#include <string>
#include <vector>

#include "core/model/model.hpp"

namespace stabmap {

struct Impact {
  std::string name;
  std::vector<Slot> terms;  ///< One for each population that has it
};

[[nodiscard]] inline std::vector<Impact> impacts_of(const Model& model) {
  std::vector<std::string> names;
  std::vector<Impact> impacts;
  for (const Population& population : model.populations) {
    for (const Output& output : population.outputs) {
      if (output.offspring) continue;
      const std::size_t index = index_or_append(names, output.name);
      if (index == impacts.size()) impacts.push_back({output.name, {}});
      impacts[index].terms.push_back(output.slot);
    }
  }
  return impacts;
}

}  // namespace stabmap

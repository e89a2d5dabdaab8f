#include "core/census/block_search.hpp"

#include <algorithm>
#include <cmath>

#include "core/model/conditions.hpp"

namespace stabmap {

std::vector<SearchRange> search_ranges(const Model& model) {
  const std::vector<Interval> unknown(model.parameters.size(), kAllReals);
  const auto allowed_by = [&](std::span<const Condition> conditions) {
    std::vector<Interval> allowed = allowed_ranges(model, conditions, unknown);
    allowed.resize(model.variables.size(), kAllReals);
    return allowed;
  };
  const auto asks_for_negative = [](Interval range) {
    return range.low < 0 && (range.high <= 0 || std::isfinite(range.low));
  };
  const std::vector<Interval> within = allowed_by(model.within);
  std::vector<bool> meant = gather(within, asks_for_negative);
  std::vector<SearchRange> ranges(within.size());
  const std::vector<double> file_values = model.file_values();
  for (const NamedEquilibrium& name : model.equilibria) {
    const std::vector<Interval> required = allowed_by(name.require);
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      const double guess = model.graph.evaluate(name.guess[i], file_values);
      if (ranges[i].reference == 0 && std::isnormal(guess)) ranges[i].reference = guess;
      if (guess < 0 || asks_for_negative(required[i])) meant[i] = true;
    }
  }
  const std::vector<Slot> memory = SteadyModel(model).memory_inputs();
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    // Negative food or crowding would only give individuals rates that make no sense.
    const bool environment =
        !model.populations.empty() && std::ranges::binary_search(memory, model.variable_slot(i));
    ranges[i].positive = within[i].high > 0;
    ranges[i].negative = within[i].low < 0 && (!environment || meant[i]);
  }
  return ranges;
}

}  // namespace stabmap

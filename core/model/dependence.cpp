#include "core/model/dependence.hpp"

#include <algorithm>
#include <array>

namespace stabmap {

bool only_mentions(const Graph& graph, Expr e, const std::vector<bool>& allowed) {
  return std::ranges::all_of(graph.inputs_of({&e, 1}), [&](Slot slot) { return allowed[slot]; });
}

std::vector<bool> constant_slots(const Model& model) {
  std::vector<bool> constant(model.slot_count);
  std::fill_n(constant.begin(), model.parameters.size(), true);
  for (const Integral& integral : model.integrals) {
    constant[integral.running] = true;
    constant[integral.slot] =
        std::ranges::all_of(std::array{integral.lower, integral.upper, integral.integrand},
                            [&](Expr e) { return only_mentions(model.graph, e, constant); });
  }
  return constant;
}

TimeAlone::TimeAlone(const Model& model) : decided_(constant_slots(model)) {
  decided_[model.time_slot()] = true;
  for (const Integral& integral : model.integrals) decided_[integral.running] = false;
}

bool TimeAlone::decides(const Graph& graph, Expr e) const {
  return only_mentions(graph, e, decided_);
}

}  // namespace stabmap

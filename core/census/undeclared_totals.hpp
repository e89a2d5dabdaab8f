// Totals that a model conserves without declaring them.
//
// A combination of differential equations that is zero on every constant history leaves a line of
// equilibria. What is conserved is that combination of the variables, plus what is in transit: for
// each delayed term, its integral over its delay.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/model/model.hpp"

namespace stabmap {

/// A model with the same steady states, but only those with the totals of a name's guess. Its only
/// name is that one. Empty if there is no such total.
[[nodiscard]] std::optional<Model> pin_undeclared_totals(const Model& model,
                                                         const NamedEquilibrium& name);

/// For each, the equation to list under `conserved`, with its value at a constant `state`; empty
/// text where the language cannot write it.
[[nodiscard]] std::vector<std::string> undeclared_totals(const Model& model,
                                                         std::span<const double> parameters,
                                                         std::span<const double> state);

}  // namespace stabmap

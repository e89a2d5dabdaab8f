// What `simulate` says about one run.
#pragma once

#include "core/simulation/simulation.hpp"
#include "io/json.hpp"

namespace stabmap::cli {

[[nodiscard]] Json simulation_json(const Model& model, const Simulation& run);

/// To standard output.
void print_simulation(const Model& model, const Simulation& run);

}  // namespace stabmap::cli

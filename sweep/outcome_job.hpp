// A simulation at every point of a grid, each from the same scenario, keeping only its outcome.
#pragma once

#include <vector>

#include "core/model/model.hpp"
#include "core/model/scenario.hpp"
#include "sweep/job.hpp"

namespace stabmap {

/// Its one group is "simulation". `equilibria` are as for `default_start`, and so is the InputError
/// if there is nowhere to start. `model` must outlive the job.
[[nodiscard]] Job outcome_job(const Model& model, const Scenario& scenario, std::vector<Axis> axes,
                              std::vector<std::size_t> equilibria);

}  // namespace stabmap

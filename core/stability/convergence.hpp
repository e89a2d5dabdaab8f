// How the generator matrix's raw eigenvalue approaches the verified root as M grows, and what each
// phase of the solver costs.
#pragma once

#include <span>

#include "core/model/model.hpp"
#include "stabmap/converge.hpp"

namespace stabmap {

/// At the model's parameter values. Throws as `analyse` does.
[[nodiscard]] Convergence study_convergence(const Model& model, std::size_t equilibrium,
                                            std::span<const int> degrees, double tolerance);

}  // namespace stabmap

// All the equilibria of a model at one point.
#pragma once

#include "tests/core/equilibrium/points.hpp"

namespace stabmap {

inline EquilibriumList list_of(const ModelFile& file, Effort effort = Effort::full) {
  EquilibriumSolver solver(file.model);
  solver.set_parameters(file.model.parameter_values());
  return Census(file.model).take(solver, effort);
}

}  // namespace stabmap

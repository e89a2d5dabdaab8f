// Carries an equilibrium from one set of parameter values to another.
#pragma once

#include <span>
#include <vector>

#include "core/continuation/continuation.hpp"
#include "core/equilibrium/equilibrium.hpp"

namespace stabmap {

struct Homotopy {
  CurveEnd end = CurveEnd::stalled;
  std::vector<double> state;  ///< Where the path ended
  bool admissible = true;     ///< Whether that meets `require`, with some margin left
  bool soars = false;  ///< Whether it is at the end of the way, and vastly larger than at the start
  std::vector<double>
      beyond;  ///< If it folded, and came round to the end of the way: the state there
};

/// Parameters that keep their sign change geometrically, so that their units do not shape the path.
/// It goes on where `require` fails, since it may hold again. Changes the solver's parameters.
[[nodiscard]] Homotopy follow_equilibrium(EquilibriumSolver& solver, std::span<const double> from,
                                          std::span<const double> state, std::span<const double> to,
                                          bool round_folds);

}  // namespace stabmap

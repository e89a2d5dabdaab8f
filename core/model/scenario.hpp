// Where a simulation starts and how long it runs. Its expressions are in the model's graph.
#pragma once

#include <optional>
#include <vector>

#include "core/expression/graph.hpp"
#include "core/expression/input_error.hpp"

namespace stabmap {

/// The individuals of a population at time 0, spread over its one individual state or, if it has
/// none, over age.
struct InitialDensity {
  Slot over = 0;            ///< The slot of that state, or of the age
  Expr from = Expr::zero;   ///< In parameters
  Expr to = Expr::zero;     ///< In parameters
  Expr value = Expr::zero;  ///< In parameters and `over`
  Place place;
};

struct Scenario {
  std::optional<double> until;  ///< Positive and finite
  /// For each variable: its value at t <= 0, in parameters and time.
  std::vector<std::optional<Expr>> history;
  std::vector<std::optional<InitialDensity>> densities;  ///< For each population
  std::optional<double> tolerance;                       ///< The relative error of a step
  std::optional<int> samples;                            ///< Rows of the time series; at least 2
  std::optional<int> snapshots;  ///< Times at which size distributions are kept; not 1
  std::optional<int> bins;       ///< Of each size distribution
};

}  // namespace stabmap

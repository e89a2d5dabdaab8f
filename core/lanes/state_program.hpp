// The steady equations of a model with point delays, compiled once for batches of points.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/expression/tape.hpp"
#include "core/model/model.hpp"

namespace stabmap {

/// Owns its registers: one for each thread.
struct StateProgram {
  /// A state is admitted if all these exceed, or `may_equal`, their margins.
  struct Clearance {
    std::size_t output = 0;  ///< Of the value; the margin follows
    bool may_equal = false;
  };

  /// The inputs of `tape` are the variables, and then the parameters that are `varying`.
  StateProgram(const Model& model, std::span<const Condition> required,
               std::span<const Slot> varying);

  std::size_t variables = 0;
  /// Its outputs are the residuals, the magnitudes of their terms, the `jacobian` and then the
  /// clearances.
  Tape tape;
  std::vector<std::pair<std::size_t, std::size_t>> jacobian;  ///< The row and column of each entry
  std::vector<Clearance> conditions;
  /// The distances from the jumps and corners of the equations, where they have no linearisation.
  std::vector<Clearance> switches;
};

/// What each delayed value is on a constant history: its variable.
[[nodiscard]] std::map<Slot, Expr> constant_history(const Model& model, Graph& graph);

/// The slots of the variables, and then these.
[[nodiscard]] std::vector<Slot> lane_inputs(const Model& model, std::span<const Slot> varying);

}  // namespace stabmap

// Solves for an equilibrium from a given start, block by block, and verifies it.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/blocks.hpp"
#include "core/equilibrium/newton.hpp"
#include "core/equilibrium/verification.hpp"
#include "core/expression/input_watch.hpp"

namespace stabmap {

/// The variables whose equations are to be divided by them: those that hold at zero, where zero is
/// not what is sought. Newton's method then cannot fall onto the trivial equilibrium.
[[nodiscard]] std::vector<bool> per_capita_variables(const Model& model,
                                                     const NamedEquilibrium& equilibrium);

/// Those of the variables at `zero` that stay there, whatever the parameters and the others do.
/// Changes the parameters of `steady`.
[[nodiscard]] std::vector<bool> extinct_variables(SteadyModel& steady, const Model& model,
                                                  std::vector<bool> zero);

/// A block, with the slots of the parameters and the other variables that its equations mention.
struct SteadyBlock : Block {
  std::vector<Slot> inputs;

  /// Whether it mentions one of the `moving` slots. If so, those of its unknowns join them.
  bool spread(std::vector<Slot>& moving, Slot first_variable) const;
};

[[nodiscard]] std::vector<SteadyBlock> steady_blocks(const Model& model, const SteadyModel& steady,
                                                     const std::vector<bool>& per_capita);

/// Whether the block's equations are linear in its unknowns.
[[nodiscard]] bool is_linear(const Model& model, const SteadyModel& steady, const Block& block);

/// Owns its workspace: one for each thread. The model must outlive it.
class EquilibriumSolver {
 public:
  /// With a name's guess and per-capita variables, if one is given.
  explicit EquilibriumSolver(const Model& model, const NamedEquilibrium* name = nullptr);

  void set_parameters(std::span<const double> parameters);
  [[nodiscard]] std::span<const double> parameters() const {
    return {values_.data(), first_variable_};
  }
  /// Drops the solutions of blocks that are kept for reuse.
  void forget();

  void guess(std::vector<double>& state);

  // Each of these starts from the state of `result`, and leaves a verified equilibrium there unless
  // it returns a rejection.

  /// Without moving: the equations must hold to rounding error.
  [[nodiscard]] Rejection confirm(Equilibrium& result);
  /// Without moving, though Newton's method might.
  [[nodiscard]] Rejection verify(Equilibrium& result);
  /// From very close by, with the equations as they are written.
  [[nodiscard]] Rejection polish(Equilibrium& result);
  /// From the guess instead.
  [[nodiscard]] Rejection solve_from_guess(Equilibrium& result);
  /// From a solution nearby, giving up unless Newton's method converges at once.
  [[nodiscard]] Rejection solve_from_neighbour(Equilibrium& result);
  /// From anywhere.
  [[nodiscard]] Rejection solve(Equilibrium& result);

  [[nodiscard]] SteadyModel& model() { return model_; }
  [[nodiscard]] const std::vector<bool>& per_capita() const { return per_capita_; }

 private:
  /// The last solution of a block from one kind of start.
  struct Memo {
    InputWatch watch;
    bool solved = false;
    std::vector<double> state;
  };

  Rejection solve_blocks(std::vector<Memo>* memos, bool cautious, Equilibrium& result);

  SteadyModel model_;
  std::vector<bool> per_capita_;
  std::vector<SteadyBlock> blocks_;
  std::vector<Memo> from_guess_, from_neighbour_;
  EquilibriumNewton newton_;
  EquilibriumTest test_;
  Tape guess_;
  Slot first_variable_;
  std::vector<double> values_;  ///< The parameters, then the variables
};

}  // namespace stabmap

// Solves for a named equilibrium from a given start, and says whether a state meets its `require`.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/blocks.hpp"
#include "core/equilibrium/newton.hpp"

namespace stabmap {

/// The variables whose equations are to be divided by them: those that hold at zero, where zero is
/// not what is sought. Newton's method then cannot fall onto the trivial equilibrium.
[[nodiscard]] std::vector<bool> per_capita_variables(const Model& model,
                                                     const NamedEquilibrium& equilibrium);

[[nodiscard]] bool admissible(const Model& model, const NamedEquilibrium& equilibrium,
                              std::span<const double> parameters, std::span<const double> state);

struct Equilibrium {
  enum class Kind : std::uint8_t {
    none,  ///< Newton's method failed, which proves nothing
    admissible,
    inadmissible,
    /// Exactly on the edge of `require`, as a trivial equilibrium is: perhaps not the one sought.
    borderline,
  };

  Kind kind = Kind::none;
  /// The sign of the Jacobian's determinant, which along a branch changes only where it folds or
  /// meets another; 0 if it is singular.
  int orientation = 0;
  std::vector<double> state;
  std::vector<double> errors;  ///< From rounding, signed to point along the worst direction
};

/// Owns its workspace: one for each thread. The model must outlive it.
class EquilibriumSolver {
 public:
  EquilibriumSolver(const Model& model, const NamedEquilibrium& equilibrium);

  void set_parameters(std::span<const double> parameters);
  [[nodiscard]] std::span<const double> parameters() const {
    return {values_.data(), first_variable_};
  }
  /// Drops the solutions of blocks that are kept for reuse.
  void forget();

  void guess(std::vector<double>& state);
  void solve_from_guess(Equilibrium& result);
  /// From a solution nearby, giving up unless Newton's method converges at once.
  void solve_from_neighbour(std::span<const double> start, Equilibrium& result);
  /// From anywhere.
  void solve_from(std::span<const double> start, Equilibrium& result);
  /// Whether the equations as written, not per capita, lead from the guess to any solution.
  [[nodiscard]] bool solvable_as_written();
  /// Why the equations cannot be evaluated at the guess; empty if they can.
  [[nodiscard]] std::string_view trouble_at_guess();
  /// Whether the last `solve_from_guess` failed on the very equations on which the one before did.
  [[nodiscard]] bool failed_as_before() const { return failed_as_before_; }

  [[nodiscard]] Equilibrium::Kind judge(std::span<const double> state);
  /// By how much each condition of `require` holds.
  [[nodiscard]] std::vector<double> margins(std::span<const double> state);
  [[nodiscard]] SteadyModel& model() { return model_; }
  [[nodiscard]] const std::vector<bool>& per_capita() const { return per_capita_; }

 private:
  /// The last solution of a block from one kind of start.
  struct Memo {
    InputWatch watch;
    bool solved = false;
    int orientation = 0;
    std::vector<double> state, errors;
  };

  void solve(std::vector<Memo>* memos, bool cautious, Equilibrium& result);

  SteadyModel model_;
  std::vector<bool> per_capita_;
  std::vector<Block> blocks_;
  std::vector<Memo> from_guess_, from_neighbour_;
  EquilibriumNewton newton_;
  Tape guess_, require_;
  std::vector<bool> strict_;
  Slot first_variable_;
  std::vector<double> values_;  ///< The parameters, then the variables
  bool failed_as_before_ = false;
};

}  // namespace stabmap

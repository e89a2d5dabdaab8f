// Spectra along a row on which each point has a new life, most of them without kernels.
//
// A point that is counted becomes the anchor of carried_count.hpp. The points after it keep the
// anchor's kernels in their linear systems, but their roots are polished on the transforms of their
// own lives. Their lives also bound how far their kernels are from the anchor's, and for as long as
// that and the change of the coefficients are small enough, the anchor's counts are theirs.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/steady_model.hpp"
#include "core/population/factored_kernels.hpp"
#include "core/spectrum/spectrum_solver.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread. Every call must pass the same model and solver.
class CarriedLives {
 public:
  /// After this, results do not depend on earlier calls even in the last bit.
  void forget() { count_.forget(); }

  /// After the solver has found the spectrum of `system`, which the model has just made.
  void anchor(SteadyModel& model, const LinearSystem& system, SpectrumSolver& solver);

  /// Null unless the count carries to this state, and the guesses lead to its roots.
  [[nodiscard]] const Spectrum* solve(SteadyModel& model, std::span<const double> state,
                                      SpectrumSolver& solver, std::span<const Complex> guesses);

 private:
  struct Life {
    FactoredKernels at_anchor, now;
    bool factored = false;          ///< The anchor's could be
    std::uint64_t revision = 0;     ///< At the anchor
    std::vector<double> distances;  ///< Empty while the life is the anchor's
  };

  bool compare_lives(SteadyModel& model);
  bool compare_terms(SteadyModel& model, const LinearSystem& system);

  CarriedCount count_;
  LinearSystem anchor_;
  std::vector<std::uint64_t> revisions_;  ///< Of its families
  std::vector<Life> lives_;
  std::vector<double> changes_;
};

}  // namespace stabmap

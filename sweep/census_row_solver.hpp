// Takes the census at the points of one row of a grid, and gives each equilibrium its verdict.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/stability/stability.hpp"
#include "stabmap/sweep.hpp"
#include "sweep/root_tracker.hpp"

namespace stabmap {

/// Build one and copy it for each thread. Only construction throws. The model must outlive it.
class CensusRowSolver {
 public:
  /// Takes the index in the row, the list, and a verdict for each of its equilibria. Says whether
  /// to go on.
  using Report =
      std::function<bool(std::size_t, const EquilibriumList&, std::span<const Verdict* const>)>;

  CensusRowSolver(const Model& model, SpectrumOptions options, Solver solver)
      : options_(std::move(options)),
        tracking_(solver != Solver::dense),
        solver_(model),
        census_(model) {}

  /// Parameter `axis` takes the rising `values` in turn. The results depend on no earlier row.
  void solve(std::span<const double> parameters, std::size_t axis, std::span<const double> values,
             const Report& report);

 private:
  /// What is kept for the equilibrium in one place of the list, while the list keeps its length.
  struct Branch {
    SteadyModel model;
    VerdictSolver verdicts;
    RootTracker roots;
  };

  SpectrumOptions options_;
  bool tracking_;
  EquilibriumSolver solver_;
  Census census_;
  std::vector<Branch> branches_;
  std::vector<const Verdict*> verdicts_;
  std::vector<double> parameters_;
};

}  // namespace stabmap

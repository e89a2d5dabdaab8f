// Solves the points of one row of a grid, each with the help of those before it.
//
// Either solver reuses whatever does not change along the row. `track` also extrapolates the roots
// from the last points, in place of the matrix's eigenvalues. They face the same count, and the
// matrix is built after all wherever that leaves a doubt, so the verdicts are the same.
//
// Where each point has a life history or kernel of its own, `track` extrapolates the equilibrium
// too. That could follow another branch than the guess would find, so it is compared with the
// guess every few points, and those points are done again if they differ.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/equilibrium/stability.hpp"
#include "stabmap/sweep.hpp"
#include "sweep/extrapolator.hpp"

namespace stabmap {

/// Build one and copy it for each thread. A bad point is `failed`: only construction throws.
class RowSolver {
 public:
  /// Takes the index in the row, and says whether to go on. For each index the last call holds.
  using Report = std::function<bool(std::size_t, const Verdict&)>;

  /// `landmarks` are a few parameter vectors spread over the grid, at which to look for the
  /// equilibrium if it does not exist at the file's own values.
  RowSolver(const Model& model, std::size_t equilibrium, const SpectrumOptions& options,
            Solver solver, std::span<const std::vector<double>> landmarks);

  /// Parameter `axis` takes `values` in turn. The results depend on no earlier row.
  void solve(std::span<const double> parameters, std::size_t axis, std::span<const double> values,
             const Report& report);

 private:
  void restart();
  const Verdict& solve_point(bool predict_state);
  void learn(const Verdict& verdict);

  StabilitySolver solver_;
  bool tracking_;
  std::vector<bool> costly_;  ///< For each parameter, whether a kernel or life history mentions it
  std::vector<double> parameters_, state_guess_, last_state_;
  std::vector<Complex> root_guesses_;
  std::vector<Extrapolator<double>> state_;
  std::vector<Extrapolator<Complex>> roots_, matched_;
};

}  // namespace stabmap

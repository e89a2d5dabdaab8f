// Solves the points of a row in batches, with one point in each vector lane.
//
// A lane answers only "verified" or "declined", and the caller solves a declined point by itself.
// Each point gets a state, roots and a count of its own. Neighbours supply nothing but guesses.
//
// A name holds its guess where that is an admissible equilibrium. Otherwise the lanes need the
// whole census. They follow each equilibrium that the last point had, and the list is complete if
// interval arithmetic shows that there can be no more than they have found. Where it does not, as
// at a fold, a census of that one point gives them new starts. A name chooses from the list as it
// does from any that is complete. Where even the anchor's census is hard, each lane follows the
// name's branch instead. For populations, see population_row.hpp.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/census/census.hpp"
#include "core/lanes/lane_spectra.hpp"
#include "core/lanes/population_row.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread. The model must outlive it.
class BatchSolver {
 public:
  /// For rows along the parameter `axis`, and for one name or, without it, the census. Empty unless
  /// the model is a small system whose kernels, if it has any, are the same all along a row.
  [[nodiscard]] static std::optional<BatchSolver> of(const Model& model,
                                                     const NamedEquilibrium* name, Slot axis,
                                                     const SpectrumOptions& options);

  [[nodiscard]] Slot axis() const { return axis_; }

  /// The axis takes the rising `values`, which must outlive the row. The results depend on no
  /// earlier row.
  void begin_row(std::span<const double> parameters, std::span<const double> values);

  /// The verdicts at point `index`, which rises by one from call to call; nothing if it is
  /// declined. They are those of all equilibria in lexicographic order or, with a name and its
  /// `finder`, that of the one that it holds. There is none if it is shown to be absent.
  [[nodiscard]] std::optional<std::span<const Verdict* const>> solve(std::size_t index,
                                                                     EquilibriumFinder* finder);

  /// For a name: the roots of some verdict of this row, as guesses for a declined point.
  [[nodiscard]] std::span<const Root> last_roots() const {
    return verdicts_.empty() ? std::span<const Root>() : verdicts_[0].spectrum.roots;
  }
  /// For a name: the roots of a declined point, as guesses for lanes that have none.
  void suggest(std::span<const Root> roots) { suggested_ = gather(roots, &Root::value); }

 private:
  BatchSolver(const Model& model, const NamedEquilibrium* name, LaneTerms& terms,
              CharacteristicProgram characteristic, const SpectrumOptions& options);

  void prepare_row(EquilibriumFinder* finder);
  void solve_batch(std::size_t first, EquilibriumFinder* finder);
  void restart_branches(std::size_t index);
  void predict();
  void load_axis();
  void load_guess(StateBatch& states);
  void begin_census();
  void follow_branches();
  [[nodiscard]] std::optional<std::size_t> count_if_complete(std::size_t lane);
  bool choose(std::size_t lane, EquilibriumFinder& finder);
  std::size_t find_held(EquilibriumFinder& finder);
  std::size_t find_on_path(const NamedBranch::Anchor& anchor);
  std::size_t find_population(EquilibriumFinder& finder);
  std::size_t find_all();
  std::span<LaneBranch> reported() { return named_ ? std::span(&held_, 1) : branches_; }
  bool gather_verdicts(std::size_t lane);

  Slot axis_;
  bool named_;
  Tape guess_;
  StateProgram equations_;
  EquilibriumSolver solver_;
  Census census_;
  LaneSpectra spectra_;
  std::optional<PopulationRow> population_;
  bool follows_path_ = false;

  // Of the row.
  std::vector<double> parameters_;
  std::vector<double> slots_;  ///< Those, and the constants of LaneTerms
  std::span<const double> values_;
  bool census_begun_ = false;
  std::vector<LaneBranch> branches_;
  LaneBranch held_;         ///< By the name
  bool from_guess_ = true;  ///< No point has been solved yet from which a branch could start
  bool lost_ = false;       ///< The branches do not account for the point at `end_`
  std::vector<Complex> suggested_;
  std::size_t resume_at_ = 0, pause_ = 0;
  std::size_t bound_ = 0, bound_until_ = 0;  ///< At most so many equilibria, before that point

  // Of the batch.
  std::size_t first_ = 0, end_ = 0;
  Batch axis_values_{};
  std::bitset<kBatch> absent_;
  std::vector<Equilibrium> list_;
  std::vector<const StateBatch*> sources_;  ///< Of each in the list
  std::vector<Verdict> verdicts_;
  std::vector<const Verdict*> answer_;
};

}  // namespace stabmap

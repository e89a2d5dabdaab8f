#include "core/lanes/batch_solver.hpp"

#include <algorithm>

#include "core/lanes/anchor_path.hpp"
#include "core/lanes/prediction.hpp"

namespace stabmap {
namespace {

/// Newton's method gets this many steps in a lane. A point by itself has damping and a search.
constexpr int kMostLaneSteps = 12;
/// After a batch that verifies nothing the lanes pause, each time for twice as many points.
constexpr std::size_t kLongestPause = 8 * kBatch;

bool suits_lanes(const Model& model, const SpectrumOptions& options) {
  return model.variables.size() <= kMostLaneVariables && model.totals.empty() &&
         !model.explicit_time &&
         (!model.characteristic || model.characteristic->denominator.empty()) &&
         options.eigenvalues <= RootBatch::kMostWanted && !options.matrix_spectrum;
}

bool differ(const StateBatch& a, const StateBatch& b, std::size_t lane) {
  return !std::ranges::equal(a.state, b.state, [lane](const Batch& x, const Batch& y) {
    return !are_different_states(x[lane], y[lane]);
  });
}

StateBatch states_of_size(std::size_t variables) {
  return {.state = std::vector<Batch>(variables), .errors = std::vector<Batch>(variables)};
}

std::bitset<kBatch> first_lanes(std::size_t count) { return ~(~std::bitset<kBatch>() << count); }

void predict_roots(RootBatch& roots) {
  for (RootBatch::Entry& root : std::span(roots.roots).first(roots.count)) {
    predict_next(root.real);
    predict_next(root.imaginary);
  }
}

}  // namespace

std::optional<BatchSolver> BatchSolver::of(const Model& model, const NamedEquilibrium* name,
                                           Slot axis, const SpectrumOptions& options) {
  if (!suits_lanes(model, options)) return std::nullopt;
  std::optional<LaneTerms> terms = LaneTerms::of(model, axis);
  if (!terms || terms->memory_count > SharedMemories::kMostMemories) return std::nullopt;
  std::optional<PopulationRow> population;
  if (!model.populations.empty()) {
    if (name != nullptr) population = PopulationRow::of(model, *name, axis);
    if (!population) return std::nullopt;
  }
  std::optional<CharacteristicProgram> characteristic = CharacteristicProgram::of(model, *terms);
  if (!characteristic) return std::nullopt;
  BatchSolver solver(model, name, *terms, std::move(*characteristic), options);
  if (population) solver.equations_.fixed = population->fixed();
  solver.population_ = std::move(population);
  return solver;
}

BatchSolver::BatchSolver(const Model& model, const NamedEquilibrium* name, LaneTerms& terms,
                         CharacteristicProgram characteristic, const SpectrumOptions& options)
    : axis_(terms.inputs.back()),
      named_(name != nullptr),
      equations_(model, terms, named_ ? name->require : model.within),
      solver_(model),
      census_(model, name),
      spectra_(model, terms, std::move(characteristic), options),
      slots_(terms.slot_count),
      held_{states_of_size(model.variables.size())} {
  if (!named_) return;
  guess_ = Tape(model.graph, name->guess, {&axis_, 1}, kBatch);
  if (terms.has_kernels()) return;  // They would change along the path
  solver_.set_parameters(model.file_values());
  follows_path_ = !census_.take(solver_, Effort::glance).complete();
}

void BatchSolver::begin_row(std::span<const double> parameters, std::span<const double> values) {
  parameters_.assign(parameters.begin(), parameters.end());
  values_ = values;
  branches_.clear();
  verdicts_.clear();
  suggested_.clear();
  held_.roots = {};
  from_guess_ = named_;
  census_begun_ = false;
  lost_ = !named_;
  resume_at_ = pause_ = bound_until_ = first_ = end_ = 0;
}

// If the kernels cannot be computed, the whole row is declined.
void BatchSolver::prepare_row(EquilibriumFinder* finder) {
  parameters_[axis_] = values_.front();
  std::ranges::copy(parameters_, slots_.begin());
  if (population_) {
    population_->begin(*finder, parameters_);
    std::ranges::copy(population_->start(), &slots_[parameters_.size()]);
    if (population_->absent_throughout()) return;
  }
  if ((population_ && population_->start().empty()) ||
      !spectra_.begin_row(slots_, values_.size())) {
    resume_at_ = values_.size();
    return;
  }
  if (named_) guess_.bind(slots_);
  equations_.tape.bind(slots_);
}

void BatchSolver::begin_census() {
  if (!std::exchange(census_begun_, true)) census_.expect(parameters_, axis_, values_);
}

void BatchSolver::restart_branches(std::size_t index) {
  begin_census();
  parameters_[axis_] = values_[index];
  solver_.set_parameters(parameters_);
  const EquilibriumList& list = census_.take(solver_, Effort::glance);
  bound_ = list.equilibria.size();
  bound_until_ = list.complete() ? index + 1 : index;
  branches_.assign(bound_, {held_.states});
  for (std::size_t k = 0; k < bound_; ++k) {
    branches_[k].place = k;
    for (std::size_t i = 0; i < equations_.variables; ++i)
      branches_[k].states.state[i].fill(list.equilibria[k].state[i]);
  }
  held_.roots = {};
  from_guess_ = false;
}

void BatchSolver::predict() {
  std::erase_if(branches_, [](const LaneBranch& one) { return !one.states.admitted[kBatch - 1]; });
  for (LaneBranch& branch : branches_) {
    std::ranges::for_each(branch.states.state, predict_next);
    predict_roots(branch.roots);
  }
  predict_roots(held_.roots);
}

// Lanes beyond the end of the row repeat its last point.
void BatchSolver::load_axis() {
  for (std::size_t lane = 0; lane < kBatch; ++lane)
    axis_values_[lane] = values_[std::min(first_ + lane, values_.size() - 1)];
  if (named_) std::ranges::copy(axis_values_, guess_.input(0).begin());
  std::ranges::copy(axis_values_, equations_.tape.input(equations_.variables).begin());
}

void BatchSolver::load_guess(StateBatch& states) {
  for (std::size_t i = 0; i < equations_.variables; ++i)
    std::ranges::copy(guess_.output(i), states.state[i].begin());
}

void BatchSolver::follow_branches() {
  if (std::exchange(from_guess_, false)) {
    branches_.assign(1, {held_.states});
    load_guess(branches_[0].states);
  }
  for (LaneBranch& branch : branches_)
    simd::settle_states(equations_, kMostLaneSteps, branch.states);
  begin_census();
}

// Fills `sources_` with the admissible equilibria.
std::optional<std::size_t> BatchSolver::count_if_complete(std::size_t lane) {
  sources_.clear();
  for (const LaneBranch& branch : branches_) {
    if (!branch.states.admitted[lane]) continue;
    for (const StateBatch* other : sources_) {
      if (!differ(*other, branch.states, lane)) return std::nullopt;
    }
    sources_.push_back(&branch.states);
  }
  const std::size_t index = first_ + lane;
  if (index >= bound_until_ || sources_.size() != bound_) {
    bound_ = sources_.size();
    bound_until_ = census_.at_most_until(index, bound_);
  }
  return index < bound_until_ ? std::optional(bound_) : std::nullopt;
}

// Moves the name's choice among `sources_` to `held_`. False if it takes a path to decide.
bool BatchSolver::choose(std::size_t lane, EquilibriumFinder& finder) {
  const std::size_t n = equations_.variables;
  if (list_.size() < sources_.size())
    list_.resize(sources_.size(), {std::vector<double>(n), std::vector<double>(n)});
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    for (std::size_t i = 0; i < n; ++i) {
      list_[k].state[i] = sources_[k]->state[i][lane];
      list_[k].errors[i] = sources_[k]->errors[i][lane];
    }
  }
  parameters_[axis_] = values_[first_ + lane];
  const Equilibrium* const choice =
      finder.choose(parameters_, std::span(list_).first(sources_.size()));
  if (choice == nullptr) return false;
  const StateBatch& source = *sources_[static_cast<std::size_t>(choice - list_.data())];
  StateBatch& held = held_.states;
  for (std::size_t i = 0; i < n; ++i) {
    held.state[i][lane] = choice->state[i];
    held.errors[i][lane] = choice->errors[i];
  }
  held.uncertainty[lane] = source.uncertainty[lane];
  held.smooth[lane] = source.smooth[lane];
  held.admitted[lane] = true;
  return true;
}

// These four return the number of lanes that they are done with. A name that is neither admitted
// nor absent in one of those is declined.
std::size_t BatchSolver::find_held(EquilibriumFinder& finder) {
  StateBatch& held = held_.states;
  guess_.run(kBatch);
  load_guess(held);
  simd::settle_states(equations_, 0, held);
  absent_ = {};
  std::size_t lane = kBatch;
  if (held.admitted.all()) {
    from_guess_ = true;
  } else if (const auto& anchor = finder.own().anchor();
             follows_path_ && anchor && held.nearly_holds.none()) {
    return find_on_path(*anchor);
  } else {
    follow_branches();
    std::bitset<kBatch> defined = held.defined;
    for (const LaneBranch& branch : branches_) defined |= branch.states.defined;
    for (lane = 0; lane < end_ - first_; ++lane) {
      if (held.admitted[lane]) continue;
      const std::optional<std::size_t> count = count_if_complete(lane);
      absent_[lane] = count == 0 && defined[lane];
      if (absent_[lane]) continue;
      // Beside other equilibria, a guess that misses by rounding alone may still be the one held.
      const bool in_doubt = count > 1 && held.nearly_holds[lane] && !held.verified[lane];
      if (count.value_or(0) == 0 || in_doubt || !choose(lane, finder)) break;
    }
  }
  return std::min(lane, end_ - first_);
}

std::size_t BatchSolver::find_on_path(const NamedBranch::Anchor& anchor) {
  from_guess_ = true;
  if (anchor.equilibrium.orientation != 0)
    follow_from_anchor(equations_, anchor, slots_, axis_, axis_values_, held_.states);
  return end_ - first_;
}

std::size_t BatchSolver::find_population(EquilibriumFinder& finder) {
  using Ruling = PopulationRow::Ruling;
  PopulationRow& row = population_.value();
  StateBatch& held = held_.states;
  const bool goes_on = first_ > 0 && (held.admitted | absent_)[kBatch - 1];
  absent_ = row.absent_throughout() ? first_lanes(kBatch) : 0;
  held.admitted = {};
  if (absent_.any()) return end_ - first_;
  for (std::size_t i = 0; i < equations_.variables; ++i)
    held.state[i].fill(goes_on ? held.state[i].back() : row.start()[i]);
  simd::settle_states(equations_, kMostLaneSteps, held);
  sources_.assign(1, &held);
  for (std::size_t lane = 0; lane < end_ - first_; ++lane) {
    const Ruling ruling = row.judge(finder, held, lane);
    absent_[lane] = ruling == Ruling::absent;
    held.admitted[lane] =
        ruling == Ruling::held || (ruling == Ruling::unrivalled && choose(lane, finder));
  }
  return end_ - first_;
}

std::size_t BatchSolver::find_all() {
  follow_branches();
  // Only a state can show that the equations are defined at all.
  StateBatch& anywhere = held_.states;
  for (Batch& variable : anywhere.state) variable.fill(1);
  std::bitset<kBatch> defined;
  for (const LaneBranch& branch : branches_) defined |= branch.states.defined;
  if (!defined.all()) {
    simd::settle_states(equations_, 0, anywhere);
    defined |= anywhere.defined;
  }
  std::size_t lane = 0;
  while (lane < end_ - first_ && defined[lane] && count_if_complete(lane)) ++lane;
  return lane;
}

void BatchSolver::solve_batch(std::size_t first, EquilibriumFinder* finder) {
  const bool restarted = lost_;
  restarted && !population_ && !follows_path_ ? restart_branches(first) : predict();
  if (held_.roots.count == 0 && !spectra_.has_kernels()) held_.roots.start_from(suggested_);
  first_ = first;
  end_ = std::min(first + kBatch, values_.size());
  load_axis();
  const std::size_t known = finder == nullptr ? find_all()
                            : population_     ? find_population(*finder)
                                              : find_held(*finder);
  for (LaneBranch& branch : reported()) spectra_.solve(axis_values_, first_lanes(known), branch);
  lost_ = first + known < end_;
  end_ = first + known;
  if (known == 0 && !restarted) return solve_batch(first, finder);

  resume_at_ = end_;
  for (std::size_t lane = 0; lane < known; ++lane) {
    if (!gather_verdicts(lane)) continue;
    pause_ = 0;
    return;
  }
  pause_ = std::clamp<std::size_t>(2 * pause_, 1, kLongestPause);
  resume_at_ += pause_;
  lost_ = true;
}

bool BatchSolver::gather_verdicts(std::size_t lane) {
  answer_.clear();
  if (named_ && absent_[lane]) return true;
  if (named_ && !held_.states.admitted[lane]) return false;
  if (verdicts_.size() < reported().size()) verdicts_.resize(reported().size());
  for (const LaneBranch& branch : reported()) {
    if (!branch.states.admitted[lane]) continue;
    if (!branch.roots.verified[lane]) return false;
    Verdict& verdict = verdicts_[answer_.size()];
    spectra_.fill(branch, lane, verdict);
    answer_.push_back(&verdict);
  }
  if (answer_.size() > 1) std::ranges::sort(answer_, {}, &Verdict::state);
  return true;
}

std::optional<std::span<const Verdict* const>> BatchSolver::solve(std::size_t index,
                                                                  EquilibriumFinder* finder) {
  if (index == 0) prepare_row(finder);
  if (index == resume_at_) solve_batch(index, finder);
  if (index >= end_ || !gather_verdicts(index - first_)) return std::nullopt;
  return answer_;
}

}  // namespace stabmap

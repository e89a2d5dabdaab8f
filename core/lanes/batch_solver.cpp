#include "core/lanes/batch_solver.hpp"

#include <algorithm>

#include "core/lanes/prediction.hpp"

namespace stabmap {
namespace {

/// Newton's method gets this many steps in a lane. A point by itself has damping and a search.
constexpr int kMostLaneSteps = 12;
/// After a batch that verifies nothing the lanes pause, each time for twice as many points.
constexpr std::size_t kLongestPause = 8 * kBatch;
/// Two states are different equilibria if some variable differs by this fraction. That is far
/// beyond their errors.
constexpr double kDifferentStates = 1e-7;

bool suits_lanes(const Model& model, const SpectrumOptions& options) {
  return model.variables.size() <= kMostLaneVariables && model.populations.empty() &&
         model.integrals.empty() && model.totals.empty() && !model.explicit_time &&
         (!model.characteristic || model.characteristic->denominator.empty()) &&
         options.eigenvalues <= RootBatch::kMostWanted && !options.matrix_spectrum;
}

bool differ(const StateBatch& a, const StateBatch& b, std::size_t lane) {
  return !std::ranges::equal(a.state, b.state, [lane](const Batch& x, const Batch& y) {
    return std::abs(x[lane] - y[lane]) <= kDifferentStates * std::abs(x[lane]);
  });
}

StateBatch states_of_size(std::size_t variables) {
  return {.state = std::vector<Batch>(variables), .errors = std::vector<Batch>(variables)};
}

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
  std::optional<CharacteristicProgram> characteristic =
      CharacteristicProgram::of(model, {&axis, 1});
  if (!characteristic) return std::nullopt;
  return BatchSolver(model, name, axis, {std::move(*characteristic), options});
}

BatchSolver::BatchSolver(const Model& model, const NamedEquilibrium* name, Slot axis,
                         LaneSpectra spectra)
    : axis_(axis),
      named_(name != nullptr),
      equations_(model, named_ ? name->require : model.within, {&axis, 1}),
      solver_(model),
      census_(model, name),
      spectra_(std::move(spectra)),
      held_{states_of_size(model.variables.size())} {
  if (named_) guess_ = Tape(model.graph, name->guess, {&axis, 1}, kBatch);
}

void BatchSolver::begin_row(std::span<const double> parameters, std::span<const double> values) {
  parameters_.assign(parameters.begin(), parameters.end());
  values_ = values;
  if (named_) guess_.bind(parameters);
  equations_.tape.bind(parameters);
  spectra_.tape().bind(parameters);
  branches_.clear();
  verdicts_.clear();
  held_.roots = {};
  from_guess_ = named_;
  census_begun_ = false;
  lost_ = !named_;
  resume_at_ = pause_ = bound_until_ = first_ = end_ = 0;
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
    for (std::size_t i = 0; i < equations_.variables; ++i)
      branches_[k].states.state[i].fill(list.equilibria[k].state[i]);
  }
  held_.roots = {};
  from_guess_ = false;
}

void BatchSolver::predict() {
  std::erase_if(branches_, [](const Branch& one) { return !one.states.admitted[kBatch - 1]; });
  for (Branch& branch : branches_) {
    std::ranges::for_each(branch.states.state, predict_next);
    predict_roots(branch.roots);
  }
  predict_roots(held_.roots);
}

// Lanes beyond the end of the row repeat its last point.
void BatchSolver::load_axis() {
  Batch values{};
  for (std::size_t lane = 0; lane < kBatch; ++lane)
    values[lane] = values_[std::min(first_ + lane, values_.size() - 1)];
  if (named_) std::ranges::copy(values, guess_.input(0).begin());
  for (Tape* tape : {&equations_.tape, &spectra_.tape()})
    std::ranges::copy(values, tape->input(equations_.variables).begin());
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
  for (Branch& branch : branches_) simd::settle_states(equations_, kMostLaneSteps, branch.states);
  begin_census();
}

// Fills `sources_` with the admissible equilibria.
std::optional<std::size_t> BatchSolver::count_if_complete(std::size_t lane) {
  sources_.clear();
  for (const Branch& branch : branches_) {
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

// This and the next return the number of lanes before the first whose equilibria are not known.
std::size_t BatchSolver::find_held(EquilibriumFinder& finder) {
  StateBatch& held = held_.states;
  guess_.run(kBatch);
  load_guess(held);
  simd::settle_states(equations_, 0, held);
  absent_ = {};
  std::size_t lane = kBatch;
  if (held.admitted.all()) {
    from_guess_ = true;
  } else {
    follow_branches();
    std::bitset<kBatch> defined = held.defined;
    for (const Branch& branch : branches_) defined |= branch.states.defined;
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
  lane = std::min(lane, end_ - first_);
  spectra_.solve(held, held.admitted & ~(~std::bitset<kBatch>() << lane), held_.roots);
  return lane;
}

std::size_t BatchSolver::find_all() {
  follow_branches();
  // Only a state can show that the equations are defined at all.
  StateBatch& anywhere = held_.states;
  for (Batch& variable : anywhere.state) variable.fill(1);
  std::bitset<kBatch> defined;
  for (const Branch& branch : branches_) defined |= branch.states.defined;
  if (!defined.all()) {
    simd::settle_states(equations_, 0, anywhere);
    defined |= anywhere.defined;
  }
  std::size_t lane = 0;
  while (lane < end_ - first_ && defined[lane] && count_if_complete(lane)) ++lane;
  for (Branch& branch : branches_) {
    spectra_.solve(branch.states, branch.states.admitted & ~(~std::bitset<kBatch>() << lane),
                   branch.roots);
  }
  return lane;
}

void BatchSolver::solve_batch(std::size_t first, EquilibriumFinder* finder) {
  const bool restarted = lost_;
  restarted ? restart_branches(first) : predict();
  first_ = first;
  end_ = std::min(first + kBatch, values_.size());
  load_axis();
  const std::size_t known = finder != nullptr ? find_held(*finder) : find_all();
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
  const std::span<const Branch> branches = named_ ? std::span(&held_, 1) : std::span(branches_);
  if (verdicts_.size() < branches.size()) verdicts_.resize(branches.size());
  for (const auto& [states, roots] : branches) {
    if (!states.admitted[lane]) continue;
    if (!roots.verified[lane]) return false;
    Verdict& verdict = verdicts_[answer_.size()];
    spectra_.fill(states, roots, lane, verdict);
    answer_.push_back(&verdict);
  }
  if (answer_.size() > 1) std::ranges::sort(answer_, {}, &Verdict::state);
  return true;
}

std::optional<std::span<const Verdict* const>> BatchSolver::solve(std::size_t index,
                                                                  EquilibriumFinder* finder) {
  if (index == resume_at_) solve_batch(index, finder);
  if (index >= end_ || !gather_verdicts(index - first_)) return std::nullopt;
  return answer_;
}

}  // namespace stabmap

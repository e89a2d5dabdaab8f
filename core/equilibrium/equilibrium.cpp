#include "core/equilibrium/equilibrium.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace stabmap {
namespace {

bool holds(double excess, bool strict) { return strict ? excess > 0 : excess >= 0; }

bool excludes_zero(const Model& model, const NamedEquilibrium& equilibrium, std::size_t variable) {
  std::vector<double> values = model.parameter_values();
  values.resize(model.time_slot());
  return std::ranges::any_of(equilibrium.require, [&](const Condition& condition) {
    std::vector<Slot> slots = model.graph.inputs_of({&condition.excess, 1});
    std::erase_if(slots, [&](Slot slot) { return slot < model.variable_slot(0); });
    return slots == std::vector{model.variable_slot(variable)} &&
           !holds(model.graph.evaluate(condition.excess, values), condition.strict);
  });
}

// Tried at one arbitrary state. A wrong answer would only make Newton's method less sure-footed.
bool holds_at_zero(SteadyModel& steady, const Model& model, const NamedEquilibrium& equilibrium,
                   std::size_t variable) {
  const std::size_t n = model.variables.size();
  std::vector<double> parameters;
  for (const Parameter& parameter : model.parameters) parameters.push_back(parameter.file_value);
  steady.set_parameters(parameters);
  std::vector<double> state(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double guess = model.graph.evaluate(equilibrium.guess[i], parameters);
    state[i] =
        (std::isnormal(guess) ? guess : 1) * (0.9 + 0.1 / std::sqrt(2.0 + static_cast<double>(i)));
  }
  state[variable] = 0;
  double residual = 1;
  const SteadyModel::Part row{{&variable, 1}, {}};
  return steady.evaluate(state, std::vector<bool>(n), row, {&residual, 1}, {}) && residual == 0;
}

std::vector<bool> choose_per_capita(SteadyModel& steady, const Model& model,
                                    const NamedEquilibrium& equilibrium) {
  std::vector<bool> chosen(model.variables.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    const bool births = std::ranges::count(model.populations, i, &Population::variable) > 0;
    const bool nonzero = excludes_zero(model, equilibrium, i);
    chosen[i] = births ? nonzero || equilibrium.guess[i] != Expr::zero
                       : nonzero && holds_at_zero(steady, model, equilibrium, i);
  }
  return chosen;
}

}  // namespace

std::vector<bool> per_capita_variables(const Model& model, const NamedEquilibrium& equilibrium) {
  SteadyModel steady(model);
  return choose_per_capita(steady, model, equilibrium);
}

bool admissible(const Model& model, const NamedEquilibrium& equilibrium,
                std::span<const double> parameters, std::span<const double> state) {
  std::vector<double> values(parameters.begin(), parameters.end());
  values.insert(values.end(), state.begin(), state.end());
  return std::ranges::all_of(equilibrium.require, [&](const Condition& condition) {
    return holds(model.graph.evaluate(condition.excess, values), condition.strict);
  });
}

EquilibriumSolver::EquilibriumSolver(const Model& model, const NamedEquilibrium& equilibrium)
    : model_(model),
      per_capita_(choose_per_capita(model_, model, equilibrium)),
      guess_(model.graph, equilibrium.guess),
      first_variable_(model.variable_slot(0)),
      values_(model.time_slot()) {
  std::vector<Expr> excesses;
  for (const Condition& condition : equilibrium.require) {
    excesses.push_back(condition.excess);
    strict_.push_back(condition.strict);
  }
  require_ = Tape(model.graph, excesses);

  std::vector<std::vector<Slot>> inputs;
  std::vector<std::vector<std::size_t>> unknowns(per_capita_.size());
  for (std::size_t row = 0; row < unknowns.size(); ++row) {
    for (const Slot slot : inputs.emplace_back(model_.inputs_of(row, per_capita_[row]))) {
      if (slot >= first_variable_) unknowns[row].push_back(slot - first_variable_);
    }
  }
  blocks_ = triangular_blocks(unknowns);
  for (const Block& block : blocks_) {
    std::set<Slot> slots;
    for (const std::size_t row : block.rows) slots.insert(inputs[row].begin(), inputs[row].end());
    // A block's own variables hold their guesses when it is solved from them.
    for (const std::size_t column : block.columns) slots.insert(first_variable_ + column);
    from_guess_.emplace_back().watch = InputWatch({slots.begin(), slots.end()});
    for (const std::size_t column : block.columns) slots.erase(first_variable_ + column);
    from_neighbour_.emplace_back().watch = InputWatch({slots.begin(), slots.end()});
  }
}

void EquilibriumSolver::set_parameters(std::span<const double> parameters) {
  std::ranges::copy(parameters, values_.begin());
  model_.set_parameters(parameters);
}

void EquilibriumSolver::forget() {
  for (Memo& memo : from_guess_) memo.watch.forget();
  for (Memo& memo : from_neighbour_) memo.watch.forget();
}

void EquilibriumSolver::guess(std::vector<double>& state) {
  guess_.bind(values_);
  state.resize(per_capita_.size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = guess_[i];
}

Equilibrium::Kind EquilibriumSolver::judge(std::span<const double> state) {
  std::ranges::copy(state, &values_[first_variable_]);
  require_.bind(values_);
  auto kind = Equilibrium::Kind::admissible;
  for (std::size_t c = 0; c < strict_.size(); ++c) {
    if (holds(require_[c], strict_[c])) continue;
    if (require_[c] == 0) return Equilibrium::Kind::borderline;
    kind = Equilibrium::Kind::inadmissible;
  }
  return kind;
}

std::vector<double> EquilibriumSolver::margins(std::span<const double> state) {
  std::ranges::copy(state, &values_[first_variable_]);
  require_.bind(values_);
  std::vector<double> excesses(strict_.size());
  for (std::size_t c = 0; c < excesses.size(); ++c) excesses[c] = require_[c];
  return excesses;
}

void EquilibriumSolver::solve(std::vector<Memo>* memos, bool cautious, Equilibrium& result) {
  const std::span state = std::span(values_).subspan(first_variable_);
  std::ranges::copy(result.state, state.begin());
  result.errors.resize(state.size());
  result.kind = Equilibrium::Kind::none;
  result.orientation = 1;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const Block& block = blocks_[b];
    Memo* const memo = memos == nullptr ? nullptr : &(*memos)[b];
    // Another neighbour may succeed where one has failed; the same guess may not.
    if (memo != nullptr && !memo->watch.changed(values_) && (memo->solved || !cautious)) {
      failed_as_before_ = !memo->solved;
      if (!memo->solved) return;
      result.orientation *= memo->orientation;
      for (const std::size_t column : block.columns) {
        state[column] = memo->state[column];
        result.errors[column] = memo->errors[column];
      }
      continue;
    }
    const bool solved = newton_.solve({model_, per_capita_, {block.rows, block.columns}}, state,
                                      result.errors, cautious);
    if (memo != nullptr) {
      memo->solved = solved;
      memo->orientation = solved ? newton_.orientation() : 0;
      memo->state.assign(state.begin(), state.end());
      memo->errors = result.errors;
    }
    if (!solved) return;
    result.orientation *= newton_.orientation();
  }
  std::ranges::copy(state, result.state.begin());
  result.kind = judge(result.state);
}

void EquilibriumSolver::solve_from_guess(Equilibrium& result) {
  failed_as_before_ = false;
  guess(result.state);
  solve(&from_guess_, false, result);
}

std::string_view EquilibriumSolver::trouble_at_guess() {
  std::vector<double> state;
  guess(state);
  std::vector<double> residual(state.size());
  std::vector<double> jacobian(state.size() * state.size());
  return model_.evaluate(state, per_capita_, residual, jacobian) ? "" : model_.trouble();
}

bool EquilibriumSolver::solvable_as_written() {
  std::vector<double> state;
  guess(state);
  std::vector<double> errors(state.size());
  std::vector<std::size_t> all(state.size());
  std::iota(all.begin(), all.end(), 0);
  return newton_.solve({model_, std::vector<bool>(all.size()), {all, all}}, state, errors, false);
}

void EquilibriumSolver::solve_from_neighbour(std::span<const double> start, Equilibrium& result) {
  result.state.assign(start.begin(), start.end());
  solve(&from_neighbour_, true, result);
}

void EquilibriumSolver::solve_from(std::span<const double> start, Equilibrium& result) {
  for (Memo& memo : from_neighbour_) memo.watch.forget();  // This may be another branch
  result.state.assign(start.begin(), start.end());
  solve(nullptr, false, result);
}

}  // namespace stabmap

#include "sweep/row_solver.hpp"

#include <algorithm>

namespace stabmap {
namespace {

/// An extrapolated equilibrium is compared with the guess's after this many points.
constexpr std::size_t kAuditInterval = 16;

}  // namespace

SpectrumOptions for_solver(SpectrumOptions options, Solver solver) {
  options.tracking = solver == Solver::track;
  return options;
}

RowSolver::RowSolver(const Model& model, std::size_t equilibrium, const SpectrumOptions& options,
                     Solver solver)
    : solver_(model, equilibrium, for_solver(options, solver)),
      tracking_(solver == Solver::track),
      costly_(model.parameters.size()),
      state_(model.variables.size()) {
  if (model.populations.empty() && model.integrals.empty()) return;
  for (const Slot slot : solver_.model().memory_inputs()) {
    if (slot < costly_.size()) costly_[slot] = true;
  }
}

void RowSolver::restart(std::size_t axis, std::span<const double> values) {
  solver_.expect(parameters_, axis, values);
  roots_.clear();
  for (auto& variable : state_) variable.clear();
}

const Verdict& RowSolver::solve_point(bool predict_state) {
  state_guess_.clear();
  if (predict_state && !state_[0].empty()) {
    for (const auto& variable : state_) state_guess_.push_back(variable.next());
  }
  const Verdict& verdict = solver_.solve(parameters_, {state_guess_, roots_.predict()});
  if (tracking_) roots_.learn(solver_.confirmed_roots(), verdict.spectrum.degree == 0);
  if (predict_state && !verdict.state.empty()) last_state_ = verdict.state;
  for (std::size_t i = 0; predict_state && i < state_.size(); ++i) {
    verdict.state.empty() ? state_[i].clear() : state_[i].push(verdict.state[i]);
  }
  return verdict;
}

void RowSolver::solve(std::span<const double> parameters, std::size_t axis,
                      std::span<const double> values, const Report& report) {
  parameters_.assign(parameters.begin(), parameters.end());
  restart(axis, values);
  bool predict_state = tracking_ && costly_[axis] && solver_.uses_predicted_states();
  std::size_t trusted = 0;  // The points before this one need no audit
  for (std::size_t i = 0; i < values.size();) {
    parameters_[axis] = values[i];
    if (costly_[axis]) solver_.shorten_memory();
    const Verdict& verdict = solve_point(predict_state);
    if (!report(i++, verdict)) return;
    const bool exists = !verdict.state.empty();
    if (!predict_state || (exists && i < std::min(values.size(), trusted + kAuditInterval)))
      continue;
    // Where the equilibrium ends the guess has had its say, and the point before is audited.
    const std::size_t end = exists ? i : i - 1;
    if (end > trusted) parameters_[axis] = values[end - 1];
    if (end == trusted || solver_.finds(parameters_, last_state_)) {
      trusted = i;
    } else {
      predict_state = false;
      i = trusted;
      restart(axis, values);
    }
  }
}

}  // namespace stabmap

#include "core/equilibrium/stability.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// An equilibrium with a larger relative error, as beside a fold, is shifted by it to see how far
/// that moves the roots.
constexpr double kHarmlessStateError = 1e-11;

}  // namespace

StabilitySolver::StabilitySolver(const Model& model, std::size_t equilibrium,
                                 const SpectrumOptions& options,
                                 std::span<const std::vector<double>> landmarks)
    : finder_(model, model.equilibria[equilibrium], landmarks), spectra_(options) {}

void StabilitySolver::forget() {
  finder_.forget();
  spectra_.forget();
  shorten_memory();
}

void StabilitySolver::shorten_memory() { model().set_depth(SteadyModel::kUsualDepth); }

std::span<const VerifiedRoot> StabilitySolver::confirmed_roots() const {
  return verdict_.spectrum.roots.empty() ? std::span<const VerifiedRoot>{}
                                         : spectra_.confirmed_roots();
}

void StabilitySolver::give_up(Status status, std::string_view reason) {
  Spectrum& spectrum = verdict_.spectrum;
  spectrum.status = status;
  spectrum.reason = reason;
  spectrum.degree = 0;
  spectrum.roots.clear();
  spectrum.unstable.reset();
  spectrum.matrix_spectrum.clear();
}

bool StabilitySolver::solve_spectrum(std::span<const double> state,
                                     std::span<const Complex> guesses) {
  const LinearSystem* system = model().linearise(state);
  if (system == nullptr) return false;
  verdict_.spectrum = spectra_.solve(*system, guesses);
  // An unbounded memory is cut ever later until the wanted roots are in reach.
  while (model().depth() < SteadyModel::kDepths.back() && spectra_.wants_longer_memory()) {
    system = model().linearise_deeper(state);
    if (system == nullptr) break;
    const Spectrum& deeper = spectra_.solve(*system);
    if (deeper.roots.size() > verdict_.spectrum.roots.size() ||
        verdict_.spectrum.status == Status::unresolved) {
      verdict_.spectrum = deeper;
    }
  }
  return true;
}

void StabilitySolver::allow_for_state_error() {
  const Equilibrium& equilibrium = finder_.result();
  Spectrum& spectrum = verdict_.spectrum;
  bool harmless = true;
  shifted_ = equilibrium.state;
  for (std::size_t i = 0; i < shifted_.size(); ++i) {
    if (shifted_[i] == 0) continue;
    harmless =
        harmless && std::abs(equilibrium.errors[i]) <= kHarmlessStateError * std::abs(shifted_[i]);
    shifted_[i] += equilibrium.errors[i];
  }
  if (harmless || spectrum.roots.empty()) return;
  guesses_.clear();
  for (const VerifiedRoot& root : spectra_.confirmed_roots()) guesses_.push_back(root.value);
  const LinearSystem* const system = model().linearise(shifted_);
  if (system == nullptr) return;
  const std::vector<Root>& moved = spectra_.solve(*system, guesses_).roots;
  for (std::size_t k = 0; k < std::min(moved.size(), spectrum.roots.size()); ++k) {
    spectrum.roots[k].error += 4 * std::abs(moved[k].value - spectrum.roots[k].value);
  }
  const Root& rightmost = spectrum.roots[0];
  if (spectrum.status != Status::unresolved &&
      std::abs(rightmost.value.real()) <= rightmost.error) {
    spectrum.status = Status::marginal;
    spectrum.unstable = 0;
  }
}

const Verdict& StabilitySolver::solve(std::span<const double> parameters,
                                      const Prediction& prediction) {
  const EquilibriumFinder::Outcome outcome = finder_.find(parameters, prediction.state);
  if (outcome.status != Status::pending) {
    verdict_.state.clear();
    give_up(outcome.status, outcome.reason);
    return verdict_;
  }
  verdict_.state = finder_.result().state;
  if (solve_spectrum(verdict_.state, prediction.roots)) {
    allow_for_state_error();
  } else {
    give_up(Status::failed, model().trouble());
  }
  return verdict_;
}

bool StabilitySolver::finds(std::span<const double> parameters, std::span<const double> state) {
  return finder_.find(parameters).status == Status::pending && finder_.found(state);
}

PointReport analyse(const Model& model, std::size_t equilibrium, std::span<const double> parameters,
                    const SpectrumOptions& options) {
  StabilitySolver solver(model, equilibrium, options);
  PointReport report{solver.solve(parameters, {}), {}, solver.model().depth()};
  if (report.state.empty()) return report;
  SteadyModel& steady = solver.model();
  if (steady.linearise(report.state) == nullptr && steady.negative_delay() != nullptr) {
    throw InputError(*steady.negative_delay(), steady.trouble());
  }
  for (std::size_t p = 0; p < model.populations.size(); ++p)
    report.stage_ages.push_back(steady.stage_ages(p));
  return report;
}

int largest_matrix_size(const Model& model, int degree) {
  std::vector<bool> has_past(model.variables.size());
  for (const Lag& lag : model.lags) has_past[lag.variable] = true;
  for (const Integral& integral : model.integrals) {
    for (const Lag& lag : integral.lags) has_past[lag.variable] = true;
  }
  Graph graph = model.graph;
  for (const Population& population : model.populations) {
    has_past[population.variable] = true;
    const LifeHistory life(model, population, graph);
    for (const std::size_t variable : life.environment()) has_past[variable] = true;
  }
  return static_cast<int>(std::ranges::count(has_past, true) * degree +
                          std::ranges::count(model.variables, true, &Variable::differential));
}

}  // namespace stabmap

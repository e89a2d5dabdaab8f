#include "core/equilibrium/equilibrium_finder.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "core/equilibrium/homotopy.hpp"

namespace stabmap {
namespace {

using Kind = Equilibrium::Kind;

/// Two solutions at neighbouring points are on one branch below this relative difference.
constexpr double kSameBranch = 0.25;
/// Two at one point are the same if they differ by less than this fraction.
constexpr double kSameSolution = 1e-7;
/// The last resort is this many starts, spread ever wider around the guess, up to this factor.
constexpr int kScatteredStarts = 48;
constexpr double kWidestScatter = 1e14;

constexpr std::string_view kBreaksRequire = "it does not meet its `require`";

}  // namespace

EquilibriumFinder::EquilibriumFinder(const Model& model, const NamedEquilibrium& equilibrium,
                                     std::span<const std::vector<double>> landmarks)
    : solver_(model, equilibrium), has_populations_(!model.populations.empty()) {
  choose_anchor(model, landmarks);
  forget();
}

void EquilibriumFinder::remember(Known& known) {
  known.parameters.assign(solver_.parameters().begin(), solver_.parameters().end());
  known.state = result_.state;
  known.orientation = result_.orientation;
  known.admissible = result_.kind == Kind::admissible;
}

bool EquilibriumFinder::on_branch() const {
  return result_.kind == Kind::admissible || result_.kind == Kind::inadmissible;
}

void EquilibriumFinder::choose_anchor(const Model& model,
                                      std::span<const std::vector<double>> landmarks) {
  std::vector<std::vector<double>> sites(1);
  for (const Parameter& parameter : model.parameters) sites[0].push_back(parameter.file_value);
  sites.insert(sites.end(), landmarks.begin(), landmarks.end());
  // Failing those, the equilibrium may exist a change of one parameter away.
  for (const double factor : {0.5, 2.0, 0.1, 10.0}) {
    for (std::size_t p = 0; p < model.parameters.size(); ++p) {
      sites.push_back(sites[0]);
      sites.back()[p] *= factor;
    }
  }
  for (const std::vector<double>& site : sites) {
    solver_.set_parameters(site);
    solver_.solve_from_guess(result_);
    if (&site == sites.data() && result_.kind != Kind::admissible) scatter();
    // No path can start from a fold or a branch point, so one of those is only second best.
    bool firm = result_.kind == Kind::admissible && result_.orientation != 0;
    for (std::size_t i = 0; firm && i < result_.state.size(); ++i) {
      const double x = std::abs(result_.state[i]);
      firm = x == 0 || std::abs(result_.errors[i]) <= kSameSolution * x;
    }
    if (firm || (on_branch() && anchor_.state.empty())) remember(anchor_);
    if (firm) return;
  }
}

void EquilibriumFinder::forget() {
  solver_.forget();
  neighbour_.state.clear();
  ahead_.clear();
  last_had_state_ = true;
}

bool EquilibriumFinder::near(std::span<const double> a, std::span<const double> b,
                             double tolerance) const {
  for (std::size_t i = 0; i < a.size(); ++i) {
    // A variable that passes through zero is measured by its usual size.
    const bool crosses = solver_.per_capita()[i] || a[i] * b[i] <= 0;
    const double usual = crosses && !anchor_.state.empty() ? std::abs(anchor_.state[i]) : 0;
    if (std::abs(a[i] - b[i]) > tolerance * std::max({std::abs(a[i]), std::abs(b[i]), usual}))
      return false;
  }
  return true;
}

bool EquilibriumFinder::found(std::span<const double> state) const {
  return result_.kind != Kind::none && near(result_.state, state, kSameSolution);
}

// Replaces `result_` by the first admissible solution, or if it has none by any solution.
void EquilibriumFinder::scatter() {
  std::vector<double> guess;
  solver_.guess(guess);
  std::vector<double> start(guess.size());
  std::minstd_rand random;  // Unseeded: the same starts every time
  const auto uniform = [&random] { return 2.0 * random() / std::minstd_rand::max() - 1; };
  for (int k = 0; k < kScatteredStarts && result_.kind != Kind::admissible; ++k) {
    const double spread =
        std::log(kWidestScatter) * std::pow((k + 8.0) / (kScatteredStarts + 8), 2);
    for (std::size_t i = 0; i < start.size(); ++i) {
      const bool usable = std::isfinite(guess[i]) && (guess[i] != 0 || !solver_.per_capita()[i]);
      // A guess in closed form may have the wrong sign, where the equilibrium is absent.
      const double centre = usable ? (k % 2 == 0 ? guess[i] : std::abs(guess[i])) : 1;
      start[i] = centre * std::exp(spread * uniform());
    }
    solver_.solve_from(start, attempt_);
    // Around a branch point the equations hold within rounding error, with a singular Jacobian.
    if (attempt_.orientation == 0 && (result_.kind == Kind::borderline || attempt_.state == start))
      continue;
    if (attempt_.kind == Kind::admissible ||
        (result_.kind == Kind::none && attempt_.kind != Kind::none)) {
      std::swap(result_, attempt_);
    }
  }
}

// Leaves the solution in `result_` if the path arrives, and `result_` alone if not.
EquilibriumFinder::Outcome EquilibriumFinder::follow(const Known& from, bool round_folds) {
  Homotopy path = follow_equilibrium(solver_, from.parameters, from.state, target_, round_folds);
  beyond_fold_ = std::move(path.beyond);
  solver_.set_parameters(target_);
  if (path.end == CurveEnd::arrived) {
    solver_.solve_from(path.state, attempt_);
    if (attempt_.kind != Kind::none) {
      std::swap(result_, attempt_);
      if (result_.kind == Kind::admissible) return {};
      return {Status::absent, kBreaksRequire};
    }
  }
  if (!path.admissible) return {Status::absent, kBreaksRequire};
  if (path.end == CurveEnd::folded)
    return {Status::absent, "its branch folds back before these parameter values"};
  if (path.end == CurveEnd::escaped || path.soars)
    return {Status::absent, "it escapes to infinity before these parameter values"};
  return {Status::failed,
          "Newton's method fails from the guess, and so does continuation from the file's "
          "parameter values"};
}

void EquilibriumFinder::look_ahead() {
  solver_.set_parameters(ahead_);
  solver_.solve_from_guess(result_);
  if (result_.kind == Kind::admissible && result_.orientation == anchor_.orientation)
    remember(neighbour_);
  ahead_.clear();
  solver_.set_parameters(target_);
}

// The short path, if one solve covers it. Otherwise `result_` is left with no solution.
bool EquilibriumFinder::step_from_neighbour() {
  result_.kind = Kind::none;
  if (neighbour_.state.empty() || !last_had_state_) return false;
  solver_.solve_from_neighbour(neighbour_.state, result_);
  if (!on_branch() || result_.orientation != neighbour_.orientation ||
      !near(result_.state, neighbour_.state, kSameBranch)) {
    result_.kind = Kind::none;
  }
  return on_branch();
}

// `result_` is admissible but not oriented like the anchor. False if it is not on the branch, and
// the branch has nothing admissible to put in its place.
bool EquilibriumFinder::prefer_the_branch() {
  std::swap(result_, stray_);
  if (!step_from_neighbour() && !neighbour_.state.empty()) follow(neighbour_);
  if (!on_branch()) follow(anchor_);
  if (result_.kind == Kind::admissible) return true;
  std::swap(result_, stray_);
  return false;
}

// The guess has given `result_`, which is not admissible.
EquilibriumFinder::Outcome EquilibriumFinder::search() {
  const bool neighbour = !neighbour_.state.empty();
  if (result_.kind == Kind::inadmissible && neighbour &&
      result_.orientation == neighbour_.orientation &&
      near(result_.state, neighbour_.state, kSameBranch)) {
    return {Status::absent, kBreaksRequire};
  }
  if (!last_had_state_ && last_.status != Status::pending && solver_.failed_as_before())
    return last_;
  const bool solved = result_.kind != Kind::none;
  if (!neighbour && !ahead_.empty()) look_ahead();
  if (step_from_neighbour()) {
    return result_.kind == Kind::admissible ? Outcome{} : Outcome{Status::absent, kBreaksRequire};
  }
  Outcome outcome{Status::failed,
                  "no equilibrium was found, from the guess or from starts around it"};
  // The straight path from one of them may leave the region of existence when the other's does not.
  for (const Known* from : {&neighbour_, &anchor_}) {
    if (from->state.empty()) continue;
    const Outcome followed = follow(*from, from == &anchor_);
    if (on_branch()) return followed;
    if (outcome.status == Status::failed) outcome = followed;
  }
  if (!beyond_fold_.empty()) {
    solver_.solve_from(beyond_fold_, result_);
    if (result_.kind == Kind::admissible) return {};
    beyond_fold_.clear();
  }
  if (outcome.status == Status::failed || result_.kind == Kind::borderline || !anchor_.admissible)
    scatter();
  if (result_.kind == Kind::admissible) return {};
  // With no branch to follow, there is only what the guess leads to: as in a linear equation, that
  // may be the trivial solution which the per-capita equations hide. A population always has it.
  const bool nowhere = anchor_.state.empty() && !has_populations_;
  if (outcome.status == Status::failed &&
      (solved || result_.kind != Kind::none || (nowhere && solver_.solvable_as_written()))) {
    outcome = {Status::absent, kBreaksRequire};
  }
  if (outcome.status == Status::failed) {
    if (const std::string_view trouble = solver_.trouble_at_guess(); !trouble.empty())
      outcome.reason = trouble;
  }
  result_.kind = Kind::none;  // Not known to be on the branch
  return outcome;
}

EquilibriumFinder::Outcome EquilibriumFinder::find(std::span<const double> parameters,
                                                   std::span<const double> prediction) {
  solver_.set_parameters(parameters);
  result_.kind = Kind::none;
  if (!prediction.empty()) {
    solver_.solve_from_neighbour(prediction, result_);
    if (result_.kind == Kind::admissible && !near(result_.state, prediction, kSameBranch))
      result_.kind = Kind::none;
  }
  if (result_.kind != Kind::admissible) solver_.solve_from_guess(result_);
  bool stray = false;
  last_ = result_.kind == Kind::admissible ? Outcome{} : last_;
  if (result_.kind != Kind::admissible ||
      (anchor_.admissible && result_.orientation * anchor_.orientation < 0)) {
    target_.assign(parameters.begin(), parameters.end());
    if (result_.kind == Kind::admissible) {
      stray = !prefer_the_branch();
    } else {
      beyond_fold_.clear();
      last_ = search();
      stray = !beyond_fold_.empty();
    }
  }
  last_had_state_ = on_branch() && !stray;
  if (last_had_state_) remember(neighbour_);
  return last_;
}

}  // namespace stabmap

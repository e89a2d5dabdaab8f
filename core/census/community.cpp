#include "core/census/community.hpp"

#include <algorithm>
#include <numeric>

#include "core/numerics/scaled_lu.hpp"

namespace stabmap {
namespace {

/// A block is scanned once for each solution of those before it, and those seldom number more.
constexpr std::size_t kMostKeptScans = 8;
/// Two solutions of a block that agree to this are one.
constexpr double kSameBlockSolution = 1e-9;
/// Far above the error of a solution, relative to the terms.
constexpr double kBalancedBirths = 1e-6;
/// Enough for every subset of six species.
constexpr std::size_t kMostInvadedSolutions = 64;
/// The homotopy starts this factor off the references, which may be a solution themselves.
constexpr double kOffReference = 1.1;
/// Invading kin start with this fraction of their reference: too few to change their environment.
constexpr double kFewBirths = 1e-6;
/// Added to each link, relative to the strongest, so that kin that have fallen apart all get young.
constexpr double kFaintLink = 1e-12;
/// The 2⁵⁰th generation has forgotten the first, even if only faint links join the kin.
constexpr int kGenerationSquarings = 50;
/// What rounding leaves of (R b)ᵢ / bᵢ - 1, relative to its terms.
constexpr double kRenewalRounding = 64 * kEpsilon;

/// The outputs of a population that is left out belong to no term, and stay zero.
std::shared_ptr<const Model> with_only(Model model, const std::vector<bool>& present) {
  for (std::size_t p = present.size(); p-- > 0;) {
    if (!present[p])
      model.populations.erase(model.populations.begin() + static_cast<std::ptrdiff_t>(p));
  }
  return std::make_shared<const Model>(std::move(model));
}

bool same_block_solution(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(x - y) <= kSameBlockSolution * std::abs(x); });
}

/// The limit of the powers of a next-generation matrix R, given R - I, scaled to a sum of 1. Entry
/// (i, j) is positive: the share of i in the births times the reproductive value of j.
std::vector<double> limit_of_powers(std::vector<double> matrix, std::size_t n) {
  // Powers of R + I have the same limit, even where those of R go round in a cycle.
  for (std::size_t i = 0; i < n; ++i) matrix[i * n + i] += 2;
  const double faint = kFaintLink * std::max(std::ranges::max(matrix), 1.0);
  for (double& entry : matrix) entry = entry > 0 ? entry : faint;
  std::vector<double> square(n * n);
  for (int count = 0; count < kGenerationSquarings; ++count) {
    std::ranges::fill(square, 0.0);
    for (std::size_t i = 0; i < n * n; ++i) {
      for (std::size_t k = 0; k < n; ++k)
        square[i] += matrix[i - i % n + k] * matrix[k * n + i % n];
    }
    const double sum = std::reduce(square.begin(), square.end());
    for (std::size_t i = 0; i < n * n; ++i) matrix[i] = square[i] / sum;
  }
  return matrix;
}

std::vector<std::size_t> birth_rates(const Model& model, const Kin& kin) {
  return gather(kin.members, [&](std::size_t p) { return model.populations[p].variable; });
}

/// At a threshold, divided equations hold for any births too few to change the environment. Such a
/// solution is one without them: rounding moves a small birth rate by more than its own size.
bool has_vanishing_births(const BlockSearch& search) {
  const auto small = [&](std::size_t column) {
    return search.state[column] < kFewBirths * search.ranges[column].size();
  };
  if (std::ranges::none_of(search.divisors, small)) return false;
  const auto& [model, per_capita, part] = search.problem;
  const std::size_t n = part.columns.size();
  std::vector<double> shift(n);
  std::vector<double> jacobian(n * n);
  if (!model.evaluate(search.state, per_capita, part, shift, jacobian)) return true;
  const auto divides = [&](std::size_t i) { return std::ranges::count(search.divisors, i) > 0; };
  ScaledLu lu;
  lu.reset(n);
  std::vector<double> units;
  for (std::size_t i = 0; i < n; ++i) {
    std::copy_n(&jacobian[i * n], n, lu.row(i).begin());
    shift[i] = divides(part.rows[i]) ? kRenewalRounding * model.magnitude(i) : 0;
    const double x = std::abs(search.state[part.columns[i]]);
    units.push_back(x > 0 ? x : search.ranges[part.columns[i]].size());
  }
  if (lu.factor(units) == 0) return true;
  lu.solve(shift);
  for (std::size_t j = 0; j < n; ++j) {
    const std::size_t column = part.columns[j];
    if (divides(column) && small(column) && !(std::abs(shift[j]) < search.state[column]))
      return true;
  }
  return false;
}

}  // namespace

Community::Community(const Model& model, const std::vector<bool>& present,
                     std::vector<SearchRange> ranges)
    : model_(with_only(model, present)),
      ranges_(std::move(ranges)),
      steady_(*model_),
      kin_(kin_groups(*model_)),
      per_capita_(model.variables.size()),
      state_(model.variables.size()) {
  if (auto equations = SteadyEquations::of(*model_))
    intervals_.emplace(*model_, std::move(*equations), model.within);
  for (const Kin& kin : kin_) per_capita_[model_->populations[kin.members[0]].variable] = !kin.fed;
  for (const Population& population : model.populations) {
    if (std::ranges::any_of(std::span(population.outputs).subspan(1),
                            [](const Output& output) { return output.offspring.has_value(); }))
      mixed_births_ = gather(model.populations, &Population::variable);
  }
  for (SteadyBlock& block : steady_blocks(*model_, steady_, per_capita_)) {
    const bool linear = is_linear(block);
    stages_.push_back({std::move(block), linear});
  }
  species_.resize(state_.size());
  for (Stage& stage : stages_) {
    if (intervals_ || stage.linear || stage.block.columns.size() == 1) continue;
    divide_births(stage);
    for (const std::size_t column : stage.block.columns) {
      std::vector<bool> alone(state_.size());
      alone[column] = true;
      species_[column] = !per_capita_[column] && extinct_variables(steady_, *model_, alone)[column];
    }
  }
}

bool Community::is_linear(const Block& block) const {
  const Model& model = *model_;
  const auto in_block = [&](std::size_t variable) {
    return std::ranges::binary_search(block.columns, variable);
  };
  // The slots that are proportional to one of the block's unknowns.
  std::vector<Slot> slots;
  for (const std::size_t column : block.columns) slots.push_back(model.variable_slot(column));
  const std::vector<Slot> memory = steady_.memory_inputs();
  if (std::ranges::find_first_of(slots, memory) != slots.end()) return false;
  for (const Lag& lag : model.lags) {
    if (in_block(lag.variable)) slots.push_back(lag.slot);
  }
  for (const Population& population : model.populations) {
    for (const Output& output : population.outputs) {
      if (in_block(population.variable)) slots.push_back(output.slot);
    }
  }
  Graph graph = model.graph;
  for (const std::size_t row : block.rows) {
    const Expr rhs = model.variables[row].rhs;
    if (std::ranges::any_of(model.integrals,
                            [&](const Integral& each) { return graph.mentions(rhs, each.slot); }))
      return false;
    for (const Slot slot : slots) {
      const Expr derivative = graph.derivative(rhs, slot);
      const std::vector<Slot> inputs = graph.inputs_of({&derivative, 1});
      if (std::ranges::find_first_of(inputs, slots) != inputs.end()) return false;
    }
  }
  return true;
}

// det(I - R) vanishes where any eigenvalue of R is 1, but only the largest has positive birth
// rates. (R b)ᵢ / bᵢ = 1 has no other solution with b > 0, and a path cannot cross its poles to
// reach one. The same holds for those that others feed.
void Community::divide_births(Stage& stage) {
  for (const Kin& kin : kin_) {
    const std::vector<std::size_t> births = birth_rates(*model_, kin);
    if ((births.size() == 1 && !kin.fed) || !std::ranges::includes(stage.block.rows, births) ||
        !std::ranges::includes(stage.block.columns, births))
      continue;
    for (const std::size_t variable : births) per_capita_[variable] = true;
    append(stage.divisors, births);
  }
}

// See `limit_of_powers`: in the present environment. Empty if lives are not defined there.
std::vector<double> Community::distant_generation(std::span<const std::size_t> births) {
  const std::size_t n = births.size();
  std::vector<double> empty = state_;
  for (const std::size_t variable : births) empty[variable] = 0;
  std::vector<double> residual(n);
  std::vector<double> jacobian(n * n);
  if (!steady_.evaluate(empty, std::vector<bool>(empty.size()), {births, births}, residual,
                        jacobian))
    return {};
  return limit_of_powers(std::move(jacobian), n);
}

// Adds a few of the kin to a state that lacks them, in the proportions in which they would spread.
bool Community::introduce(const Kin& kin) {
  const std::vector<std::size_t> births = birth_rates(*model_, kin);
  const std::vector<double> limit = distant_generation(births);
  double total = 0;
  for (const std::size_t variable : births) total += kFewBirths * ranges_[variable].size();
  for (std::size_t e = 0; e < limit.size(); ++e)
    state_[births[e / births.size()]] += total * limit[e];
  return !limit.empty();
}

// Where an earlier block has made R0 = 1, one equation of the kin follows from the others. It is
// that of the member that weighs most in R0: in its 1 - Rᵢᵢ, little but rounding may be left.
void Community::choose_birth_rows(Stage& stage) {
  const std::vector<std::size_t>& rows = stage.block.rows;
  stage.rows = rows;
  stage.per_capita = per_capita_;
  for (const Kin& kin : kin_) {
    if (kin.fed || kin.members.size() == 1) continue;
    const std::vector<std::size_t> births = birth_rates(*model_, kin);
    if (std::ranges::binary_search(rows, births[0]) ||
        !std::ranges::includes(rows, std::span(births).subspan(1)))
      continue;
    const std::vector<double> limit = distant_generation(births);
    if (limit.empty()) continue;
    const std::size_t stride = births.size() + 1;
    std::size_t heaviest = 0;
    for (std::size_t i = 1; i < births.size(); ++i) {
      if (limit[i * stride] > limit[heaviest * stride]) heaviest = i;
    }
    std::ranges::replace(stage.rows, births[heaviest], births[0]);
    stage.per_capita[births[0]] = false;
  }
}

bool Community::methodical() const {
  return intervals_ || std::ranges::all_of(stages_, [](const Stage& stage) {
           return stage.linear || stage.block.columns.size() == 1;
         });
}

BlockSearch Community::search_of(const Stage& stage) {
  return {{steady_, stage.per_capita, {stage.rows, stage.block.columns}},
          state_,
          ranges_,
          *effort_,
          stage.divisors};
}

const std::optional<std::vector<double>>& Community::scan(Stage& stage) {
  key_.assign(1, static_cast<double>(*effort_));
  for (const Slot slot : stage.block.inputs)
    key_.push_back(slot < parameters_.size() ? parameters_[slot]
                                             : state_[slot - parameters_.size()]);
  for (const auto& [key, roots] : stage.scans) {
    if (key == key_) return roots;
  }
  if (stage.scans.size() == kMostKeptScans) stage.scans.erase(stage.scans.begin());
  return stage.scans.emplace_back(key_, scan_block(search_of(stage))).second;
}

void Community::put(const Block& block, std::span<const double> values) {
  for (std::size_t j = 0; j < values.size(); ++j) state_[block.columns[j]] = values[j];
}

// Adds what Newton's method makes of each start, if that is new.
void Community::settle(const Stage& stage, const Points& starts, Points& solutions) {
  for (const std::vector<double>& start : starts) {
    put(stage.block, start);
    const BlockSearch search = search_of(stage);
    if (!newton_.solve(search.problem, state_, false) || has_vanishing_births(search)) continue;
    std::vector<double> x;
    for (const std::size_t column : stage.block.columns) x.push_back(state_[column]);
    if (std::ranges::none_of(solutions,
                             [&](const auto& old) { return same_block_solution(old, x); }))
      solutions.push_back(std::move(x));
  }
}

// From each solution, new ones included, each missing species rises while those present stay so.
void Community::invade(Stage& stage, Points& solutions) {
  const std::vector<std::size_t>& columns = stage.block.columns;
  for (std::size_t k = 0; k < solutions.size() && k < kMostInvadedSolutions; ++k) {
    const std::vector<double> resident = solutions[k];
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (!species_[columns[j]] || resident[j] != 0) continue;
      for (std::size_t i = 0; i < columns.size(); ++i) {
        if (species_[columns[i]]) stage.per_capita[columns[i]] = i == j || resident[i] != 0;
      }
      Points starts;
      put(stage.block, resident);
      follow_homotopy(search_of(stage), columns[j], starts);
      settle(stage, starts, solutions);
    }
  }
}

Community::Points Community::follow(Stage& stage, const Boundary& boundary) {
  const BlockSearch search = search_of(stage);
  const std::vector<std::size_t>& columns = stage.block.columns;
  Points starts;
  bool invaded = false;
  for (const Kin& kin : kin_) {
    if (kin.fed) continue;
    const std::size_t first = model_->populations[kin.members[0]].variable;
    const bool inside = std::ranges::binary_search(columns, first);
    const bool divided = std::ranges::count(stage.divisors, first) > 0;
    if (!inside && *effort_ != Effort::full) continue;
    for (const Candidates::Entry& entry : boundary(first).entries()) {
      for (const std::size_t column : columns) state_[column] = entry.state[column];
      if (divided && !introduce(kin)) continue;
      // Close to their threshold, kin settle at fewer than were introduced.
      follow_homotopy(search, inside && !divided ? std::optional(first) : std::nullopt, starts);
      invaded = true;
    }
  }
  if (!invaded || *effort_ == Effort::full) {
    std::vector<double> reference;
    for (const std::size_t column : columns) {
      const SearchRange& range = ranges_[column];
      reference.push_back(range.positive && range.reference >= 0 ? range.size() : -range.size());
      state_[column] = kOffReference * reference.back();
    }
    starts.push_back(std::move(reference));
    follow_homotopy(search, std::nullopt, starts);
  }
  Points solutions;
  settle(stage, starts, solutions);
  invade(stage, solutions);
  return solutions;
}

// Where populations bear young of other kinds, those left out must get none, and the equation that
// has given way to that of the kin must hold too.
bool Community::births_balance() {
  for (const std::size_t row : mixed_births_) {
    const bool present = std::ranges::count(model_->populations, row, &Population::variable) > 0;
    double residual = 0;
    if ((!present && state_[row] != 0) ||
        !steady_.evaluate(state_, std::vector<bool>(state_.size()), {{&row, 1}, {}}, {&residual, 1},
                          {}) ||
        std::abs(residual) > kBalancedBirths * steady_.magnitude(0))
      return false;
  }
  return true;
}

void Community::solve_from(std::size_t first_stage, const Boundary& boundary) {
  if (first_stage == stages_.size()) {
    if (std::ranges::all_of(model_->populations,
                            [this](const Population& each) { return state_[each.variable] > 0; }) &&
        births_balance())
      found_.add(Candidates::Kind::located) = state_;
    return;
  }
  Stage& stage = stages_[first_stage];
  const std::vector<std::size_t>& columns = stage.block.columns;
  choose_birth_rows(stage);
  if (stage.linear) {
    std::vector<double> residual(columns.size());
    for (const std::size_t column : columns) state_[column] = ranges_[column].size();
    if (newton_.solve(search_of(stage).problem, state_, false)) {
      solve_from(first_stage + 1, boundary);
    } else if (!steady_.evaluate(state_, stage.per_capita, {stage.rows, {}}, residual, {}) &&
               steady_.gave_up()) {
      found_.doubt = steady_.trouble();
    }
  } else if (columns.size() == 1) {
    const std::optional<std::vector<double>>& roots = scan(stage);
    if (!roots) found_.doubt = steady_.trouble();
    for (std::size_t k = 0; roots && k < roots->size(); ++k) {
      state_[columns[0]] = (*roots)[k];
      solve_from(first_stage + 1, boundary);
    }
  } else {
    for (const std::vector<double>& solution : follow(stage, boundary)) {
      put(stage.block, solution);
      solve_from(first_stage + 1, boundary);
    }
  }
}

const Candidates& Community::search(std::span<const double> parameters, Effort effort,
                                    const Boundary& boundary) {
  if (effort_ == effort && std::ranges::equal(parameters, parameters_)) return found_;
  effort_ = effort;
  parameters_.assign(parameters.begin(), parameters.end());
  found_.clear();
  if (intervals_ && intervals_->search(parameters, effort, found_)) {
    found_.doubt = {};
    return found_;
  }
  steady_.set_parameters(parameters);
  for (std::size_t i = 0; i < state_.size(); ++i) state_[i] = ranges_[i].size();
  solve_from(0, boundary);
  return found_;
}

}  // namespace stabmap

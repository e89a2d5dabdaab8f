#include "core/census/community.hpp"

#include <algorithm>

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

}  // namespace

Community::Community(const Model& model, const std::vector<bool>& present,
                     std::vector<SearchRange> ranges)
    : model_(with_only(model, present)),
      ranges_(std::move(ranges)),
      steady_(*model_),
      per_capita_(model.variables.size()),
      state_(model.variables.size()) {
  if (auto equations = SteadyEquations::of(*model_))
    intervals_.emplace(*model_, std::move(*equations), model.within);
  for (const Kin& kin : kin_groups(*model_))
    per_capita_[model_->populations[kin.members[0]].variable] = !kin.fed;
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
  for (const Stage& stage : stages_) {
    if (intervals_ || stage.linear || stage.block.columns.size() == 1) continue;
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

bool Community::methodical() const {
  return intervals_ || std::ranges::all_of(stages_, [](const Stage& stage) {
           return stage.linear || stage.block.columns.size() == 1;
         });
}

BlockSearch Community::search_of(const Stage& stage) {
  return {
      {steady_, per_capita_, {stage.block.rows, stage.block.columns}}, state_, ranges_, *effort_};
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
    if (!newton_.solve(search_of(stage).problem, state_, false)) continue;
    std::vector<double> x;
    for (const std::size_t column : stage.block.columns) x.push_back(state_[column]);
    if (std::ranges::none_of(solutions,
                             [&](const auto& old) { return same_block_solution(old, x); }))
      solutions.push_back(std::move(x));
  }
}

// From each solution, new ones included, each missing species rises while those present stay so.
void Community::invade(const Stage& stage, Points& solutions) {
  const std::vector<std::size_t>& columns = stage.block.columns;
  const std::vector<bool> usual = per_capita_;
  for (std::size_t k = 0; k < solutions.size() && k < kMostInvadedSolutions; ++k) {
    const std::vector<double> resident = solutions[k];
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (!species_[columns[j]] || resident[j] != 0) continue;
      for (std::size_t i = 0; i < columns.size(); ++i) {
        if (species_[columns[i]]) per_capita_[columns[i]] = i == j || resident[i] != 0;
      }
      Points starts;
      put(stage.block, resident);
      follow_homotopy(search_of(stage), columns[j], starts);
      settle(stage, starts, solutions);
    }
  }
  per_capita_ = usual;
}

Community::Points Community::follow(const Stage& stage, const Boundary& boundary) {
  const BlockSearch search = search_of(stage);
  const std::vector<std::size_t>& columns = stage.block.columns;
  Points starts;
  bool invaded = false;
  for (const Population& population : model_->populations) {
    if (!per_capita_[population.variable]) continue;
    const bool inside = std::ranges::binary_search(columns, population.variable);
    if (!inside && *effort_ != Effort::full) continue;
    for (const Candidates::Entry& entry : boundary(population.variable).entries()) {
      for (const std::size_t column : columns) state_[column] = entry.state[column];
      follow_homotopy(search, inside ? std::optional(population.variable) : std::nullopt, starts);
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
  if (stage.linear) {
    std::vector<double> residual(columns.size());
    for (const std::size_t column : columns) state_[column] = ranges_[column].size();
    if (newton_.solve(search_of(stage).problem, state_, false)) {
      solve_from(first_stage + 1, boundary);
    } else if (!steady_.evaluate(state_, per_capita_, {stage.block.rows, {}}, residual, {}) &&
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

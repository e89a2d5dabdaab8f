#include "core/census/community.hpp"

#include <algorithm>

namespace stabmap {
namespace {

/// A block is scanned once for each solution of those before it, and those seldom number more.
constexpr std::size_t kMostKeptScans = 8;
/// Two solutions of a block that agree to this are one.
constexpr double kSameBlockSolution = 1e-9;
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
  for (const Population& population : model_->populations) per_capita_[population.variable] = true;
  for (SteadyBlock& block : steady_blocks(*model_, steady_, per_capita_)) {
    const bool linear = is_linear(block);
    stages_.push_back({std::move(block), linear});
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

std::vector<std::vector<double>> Community::follow(const Stage& stage, const Boundary& boundary) {
  const BlockSearch search = search_of(stage);
  const std::vector<std::size_t>& columns = stage.block.columns;
  std::vector<std::vector<double>> starts(1);
  for (const std::size_t column : columns)
    starts[0].push_back(ranges_[column].positive && ranges_[column].reference >= 0
                            ? ranges_[column].size()
                            : -ranges_[column].size());

  bool invaded = false;
  for (const Population& population : model_->populations) {
    const bool inside = std::ranges::binary_search(columns, population.variable);
    if (!inside && *effort_ != Effort::full) continue;
    for (const Candidates::Entry& entry : boundary(population.variable).entries()) {
      for (const std::size_t column : columns) state_[column] = entry.state[column];
      follow_homotopy(search, inside ? std::optional(population.variable) : std::nullopt, starts);
      invaded = true;
    }
  }
  if (!invaded || *effort_ == Effort::full) {
    for (std::size_t j = 0; j < columns.size(); ++j)
      state_[columns[j]] = kOffReference * starts[0][j];
    follow_homotopy(search, std::nullopt, starts);
  }

  std::vector<std::vector<double>> solutions;
  for (std::vector<double>& x : starts) {
    for (std::size_t j = 0; j < columns.size(); ++j) state_[columns[j]] = x[j];
    if (!newton_.solve(search.problem, state_, false)) continue;
    for (std::size_t j = 0; j < columns.size(); ++j) x[j] = state_[columns[j]];
    if (std::ranges::none_of(solutions,
                             [&](const auto& old) { return same_block_solution(old, x); }))
      solutions.push_back(x);
  }
  return solutions;
}

void Community::solve_from(std::size_t first_stage, const Boundary& boundary) {
  if (first_stage == stages_.size()) {
    if (std::ranges::all_of(model_->populations,
                            [this](const Population& each) { return state_[each.variable] > 0; }))
      found_.add(Candidates::Kind::located) = state_;
    return;
  }
  Stage& stage = stages_[first_stage];
  const std::vector<std::size_t>& columns = stage.block.columns;
  if (stage.linear) {
    for (const std::size_t column : columns) state_[column] = ranges_[column].size();
    if (newton_.solve(search_of(stage).problem, state_, false))
      solve_from(first_stage + 1, boundary);
  } else if (columns.size() == 1) {
    const std::optional<std::vector<double>>& roots = scan(stage);
    if (!roots) found_.doubt = steady_.trouble();
    for (std::size_t k = 0; roots && k < roots->size(); ++k) {
      state_[columns[0]] = (*roots)[k];
      solve_from(first_stage + 1, boundary);
    }
  } else {
    for (const std::vector<double>& solution : follow(stage, boundary)) {
      for (std::size_t j = 0; j < columns.size(); ++j) state_[columns[j]] = solution[j];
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

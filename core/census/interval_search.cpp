#include "core/census/interval_search.hpp"

#include <algorithm>
#include <array>

namespace stabmap {
namespace {

/// Interval operations for one point, by Effort. Each takes about 10 ns.
constexpr std::array<std::size_t, 3> kIntervalBudgets{50'000, 2'000'000, 200'000'000};
/// A patch may spend this many for each of its points, and no more than one point may.
constexpr std::size_t kBudgetPerPatchPoint = 2000;
/// In a longer patch too many boxes would hold no solution at a given point.
constexpr std::size_t kLongestSettledPatch = 64;

std::size_t interval_budget(Effort effort) {
  return kIntervalBudgets[static_cast<std::size_t>(effort)];
}

}  // namespace

CoverSolver& IntervalSearch::plan(std::optional<Plan>& kept, const std::map<Slot, double>& fixed) {
  if (!kept || kept->fixed != fixed) kept = {fixed, {*model_, equations_, conditions_, fixed}};
  return kept->solver;
}

void IntervalSearch::expect(std::span<const double> parameters, std::size_t axis,
                            std::span<const double> values) {
  row_parameters_.assign(parameters.begin(), parameters.end());
  axis_ = axis;
  row_.assign(values.begin(), values.end());
  row_values_.clear();
  patches_.clear();
}

std::optional<std::size_t> IntervalSearch::place_in_row(std::span<const double> parameters) const {
  if (row_.size() < 2) return std::nullopt;
  for (std::size_t p = 0; p < parameters.size(); ++p) {
    if (p != axis_ && parameters[p] != row_parameters_[p]) return std::nullopt;
  }
  const auto place = std::ranges::lower_bound(row_, parameters[axis_]);
  if (place == row_.end() || *place != parameters[axis_]) return std::nullopt;
  return place - row_.begin();
}

// Sets `ranges_` to what these points of the row span.
void IntervalSearch::enclose(std::size_t first, std::size_t end) {
  const std::size_t slots = equations_.slot_count();
  ranges_.assign(slots, kNoReals);
  point_ranges_.resize(slots);
  // Only the weights need not be monotone along the row.
  const std::size_t stride =
      slots > model_->slot_count ? 1 : std::max<std::size_t>(end - first - 1, 1);
  for (std::size_t i = first; i < end; i += stride) {
    equations_.enclose(std::span(row_values_).subspan(i * slots, slots), point_ranges_);
    std::ranges::transform(ranges_, point_ranges_, ranges_.begin(), hull);
  }
}

bool IntervalSearch::begin_row() {
  const std::size_t slots = equations_.slot_count();
  row_values_.resize(row_.size() * slots);
  for (std::size_t i = 0; i < row_.size(); ++i) {
    row_parameters_[axis_] = row_[i];
    if (!equations_.load(row_parameters_, std::span(row_values_).subspan(i * slots, slots))) {
      row_.clear();
      return false;
    }
  }
  // A coefficient that was divided by may vanish all along, as when a parameter is set to zero.
  special_row_ =
      std::ranges::none_of(std::array{row_.size() / 2, row_.size() - 1}, [this](std::size_t i) {
        enclose(i, i + 1);
        return plan(general_, {}).valid(ranges_);
      });
  if (special_row_) {
    std::map<Slot, double> fixed;
    for (Slot slot = 0; slot < row_parameters_.size(); ++slot) {
      if (slot != axis_) fixed[slot] = row_parameters_[slot];
    }
    plan(for_row_, fixed);
  }
  return true;
}

// Makes the last patch one that has this point.
void IntervalSearch::return_to(std::size_t index) {
  while (!patches_.empty() && patches_.back().end <= index) patches_.pop_back();
  if (patches_.empty() || patches_.back().first > index)
    patches_ = {{0, row_.size(), row_solver().whole()}};
}

void IntervalSearch::halve_towards(std::size_t index) {
  Patch& patch = patches_.back();
  const std::size_t middle = patch.first + (patch.end - patch.first) / 2;
  const std::size_t first = std::exchange(patch.first, middle);
  if (index < middle) patches_.push_back({first, middle, patch.cover});
}

IntervalSearch::Patch& IntervalSearch::patch_at(std::size_t index, Effort effort) {
  CoverSolver& solver = row_solver();
  return_to(index);
  while (!patches_.back().settled) {
    Patch& patch = patches_.back();
    const std::size_t points = patch.end - patch.first;
    enclose(patch.first, patch.end);
    patch.valid = solver.valid(ranges_);
    patch.settled = points == 1;
    if (patch.valid && !patch.settled) {
      const std::size_t budget = std::min(interval_budget(effort), points * kBudgetPerPatchPoint);
      patch.settled = solver.refine(ranges_, patch.cover, budget) &&
                      (points <= kLongestSettledPatch || patch.cover.empty());
    }
    if (!patch.settled) halve_towards(index);
  }
  return patches_.back();
}

// Here a patch is settled once it has been refined.
std::size_t IntervalSearch::at_most_until(std::size_t index, std::size_t count) {
  if (row_.empty() || (row_values_.empty() && !begin_row())) return index;
  CoverSolver& solver = row_solver();
  for (return_to(index);; halve_towards(index)) {
    Patch& patch = patches_.back();
    const std::size_t points = patch.end - patch.first;
    if (!patch.settled) {
      enclose(patch.first, patch.end);
      patch.valid = solver.valid(ranges_);
      const std::size_t budget =
          std::min(interval_budget(Effort::glance), points * kBudgetPerPatchPoint);
      if (patch.valid) solver.refine(ranges_, patch.cover, budget);
    }
    const bool shown = patch.valid && patch.cover.size() <= count &&
                       std::ranges::all_of(patch.cover, &Box::isolating);
    patch.settled = shown || points == 1;
    if (patch.settled) return shown ? patch.end : index;
  }
}

void IntervalSearch::search_alone(Effort effort, Candidates& found) {
  ranges_.resize(values_.size());
  equations_.enclose(values_, ranges_);
  CoverSolver* solver = &plan(general_, {});
  if (!solver->valid(ranges_)) {
    std::map<Slot, double> fixed;
    for (Slot slot = 0; slot < values_.size(); ++slot) {
      if (slot < model_->parameters.size() || slot >= model_->slot_count)
        fixed[slot] = values_[slot];
    }
    solver = &plan(for_point_, fixed);
  }
  Cover cover = solver->whole();
  solver->solve(equations_, values_, cover, interval_budget(effort), found);
}

bool IntervalSearch::search(std::span<const double> parameters, Effort effort, Candidates& found) {
  const std::size_t slots = equations_.slot_count();
  values_.resize(slots);
  const auto index = place_in_row(parameters);
  if (index && (!row_values_.empty() || begin_row())) {
    std::copy_n(&row_values_[*index * slots], slots, values_.begin());
    if (Patch& patch = patch_at(*index, effort); patch.valid) {
      row_solver().solve(equations_, values_, patch.cover, interval_budget(effort), found);
      return true;
    }
  } else if (!equations_.load(parameters, values_)) {
    return false;
  }
  search_alone(effort, found);
  return true;
}

}  // namespace stabmap

#include "core/bifurcation/branch.hpp"

#include <algorithm>
#include <cmath>

#include "core/bifurcation/branch_walk.hpp"
#include "core/stability/stability.hpp"

namespace stabmap {
namespace {

/// A step covers at most half of one such part of the range.
constexpr double kBranchDivisions = 32;
/// If the equilibrium is absent at the given value, it is sought at this many more.
constexpr int kBranchStartTrials = 33;

}  // namespace

Branch follow_branch(const Model& model, std::size_t equilibrium,
                     std::span<const double> parameters, const ParameterSpan& range,
                     const SpectrumOptions& options) {
  const double given = std::clamp(parameters[range.parameter], range.low, range.high);
  std::vector<double> trials = {given};
  for (int i = 0; i < kBranchStartTrials; ++i) {
    trials.push_back(std::lerp(range.low, range.high, i / (kBranchStartTrials - 1.0)));
  }
  std::ranges::stable_sort(trials, {}, [given](double value) { return std::abs(value - given); });

  std::vector<double> values(parameters.begin(), parameters.end());
  for (const double trial : trials) {
    values[range.parameter] = trial;
    std::vector<double> start = analyse(model, equilibrium, values, options).state;
    if (start.empty()) continue;
    start.push_back(trial);
    EquilibriumFamily family(model, equilibrium, values, {range}, kBranchDivisions);
    return walk_branch(family, start, {options});
  }
  const BranchEnd end{"the equilibrium was not found in the range", true, {}};
  return {{}, {}, {end, end}, {}};
}

}  // namespace stabmap

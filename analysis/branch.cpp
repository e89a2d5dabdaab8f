// Equilibria along one parameter.
#include <fmt/format.h>

#include <algorithm>

#include "analysis/analyses.hpp"
#include "analysis/options.hpp"
#include "core/bifurcation/branch.hpp"

namespace stabmap {

std::vector<std::string> branch_warnings(const std::string& name, const std::string& parameter,
                                         const Branch& branch) {
  std::vector<std::string> lines;
  for (std::size_t end = 0; end < std::min<std::size_t>(2, branch.samples.size()); ++end) {
    if (branch.ends[end].complete) continue;
    lines.push_back(fmt::format("{}: the branch stops at {} = {:.10g}: {}", name, parameter,
                                end_of(branch.samples, end).value, branch.ends[end].reason));
  }
  for (const double value : branch.jumps) {
    lines.push_back(
        fmt::format("{}: at {} = {:.10g} roots jump across the axis, as at a corner of min or max",
                    name, parameter, value));
  }
  auto uncounted =
      std::ranges::count(branch.samples, std::optional<int>(), &BranchSample::unstable);
  for (const BifurcationPoint& point : branch.points) {
    if (!branch.samples[point.sample].unstable) --uncounted;
  }
  if (uncounted > 0) {
    lines.push_back(fmt::format(
        "{}: {} of {} samples have no count of unstable roots, so points may be missing", name,
        uncounted, branch.samples.size()));
  }
  return lines;
}

BranchResult run_branch(const ModelFile& file, const BranchOptions& options) {
  BranchResult result{{info_of(file)}};
  result.span = span_of(file.model, options.vary);
  const ModelInfo& info = result.model;
  for_each_equilibrium(file, options, result, [&](std::size_t equilibrium, Monitor&) {
    Branch branch =
        follow_branch(file.model, equilibrium, info.values, result.span, file.sweep_options);
    std::ranges::move(branch_warnings(info.equilibria[equilibrium],
                                      info.parameters[result.span.parameter], branch),
                      std::back_inserter(result.warnings));
    result.branches.push_back({equilibrium, std::move(branch)});
  });
  return result;
}

}  // namespace stabmap

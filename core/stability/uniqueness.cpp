#include "core/stability/uniqueness.hpp"

#include <algorithm>

#include "core/census/block_search.hpp"

namespace stabmap {

UniquenessTest::UniquenessTest(const Model& model, const NamedEquilibrium& name) {
  const SteadyModel steady(model);
  const std::vector<bool> per_capita = per_capita_variables(model, name);
  const std::vector<SearchRange> ranges = search_ranges(model);
  for (const SteadyBlock& block : steady_blocks(model, steady, per_capita)) {
    if (is_linear(model, steady, block)) continue;
    const std::size_t row = block.rows[0];
    const std::size_t column = block.columns[0];
    may_pass_ =
        block.rows.size() == 1 && steady.renews(row, per_capita) && !ranges[column].negative;
    if (!may_pass_) return;
    renewals_.emplace_back(column, RenewalTrend(model, row, column));
  }
}

bool UniquenessTest::passes(std::span<const double> parameters, const Equilibrium& solution) {
  return may_pass_ && !solution.degenerate && std::ranges::all_of(renewals_, [&](auto& renewal) {
           return solution.state[renewal.first] > 0 &&
                  renewal.second.direction(parameters, solution.state) != 0;
         });
}

}  // namespace stabmap

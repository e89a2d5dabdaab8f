#include "core/equilibrium/blocks.hpp"

#include <algorithm>
#include <bitset>
#include <numeric>
#include <optional>

#include "core/spectrum/linear_system.hpp"

namespace stabmap {
namespace {

using Incidence = std::vector<std::vector<std::size_t>>;
using IndexSet = std::bitset<kMostEquations>;

// Finds an unknown for `row`, moving other rows to other unknowns if need be.
bool match_row(const Incidence& unknowns, std::size_t row, IndexSet& visited,
               std::vector<std::optional<std::size_t>>& row_of) {
  for (const std::size_t column : unknowns[row]) {
    if (visited[column]) continue;
    visited[column] = true;
    const auto rival = row_of[column];
    if (!rival || match_row(unknowns, *rival, visited, row_of)) {
      row_of[column] = row;
      return true;
    }
  }
  return false;
}

}  // namespace

std::vector<Block> triangular_blocks(const Incidence& unknowns) {
  const std::size_t n = unknowns.size();
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::optional<std::size_t>> row_of(n);
  for (const std::size_t row : order) {
    IndexSet visited;
    if (!match_row(unknowns, row, visited, row_of)) return {{order, order}};
  }

  std::vector<IndexSet> needs(n);  // For each unknown, all that must be found with or before it
  for (const std::size_t column : order) {
    for (const std::size_t other : unknowns[*row_of[column]]) needs[column][other] = true;
  }
  for (const std::size_t k : order) {
    for (IndexSet& set : needs) {
      if (set[k]) set |= needs[k];
    }
  }
  std::ranges::stable_sort(order, {}, [&](std::size_t column) { return needs[column].count(); });

  std::vector<Block> blocks;
  IndexSet done;
  for (const std::size_t first : order) {
    if (done[first]) continue;
    Block& block = blocks.emplace_back();
    for (std::size_t column = 0; column < n; ++column) {
      if (!needs[first][column] || done[column]) continue;
      block.columns.push_back(column);
      block.rows.push_back(*row_of[column]);
    }
    done |= needs[first];
    std::ranges::sort(block.rows);
  }
  return blocks;
}

}  // namespace stabmap

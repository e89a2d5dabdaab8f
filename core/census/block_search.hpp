// Looks for all solutions of one block of steady equations that have no interval form.
//
// One unknown is scanned over many orders of magnitude, more finely wherever a tangent points at a
// zero. Several follow the Newton homotopy F(x) = s F(x₀) through its folds, and each zero of s is
// a solution. From an equilibrium that lacks one population, that is the branch along which its
// birth rate rises while all else stays in balance, and s is R0 - 1.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/census/candidates.hpp"
#include "core/equilibrium/newton.hpp"

namespace stabmap {

/// Where to look for a variable.
struct SearchRange {
  double reference = 0;  ///< A plausible value; 0 if none is known
  bool positive = true;
  bool negative = true;

  [[nodiscard]] double size() const { return reference != 0 ? std::abs(reference) : 1; }
};

/// The variables outside the block keep the values that they have in `state`.
struct BlockSearch {
  SteadyProblem problem;
  std::span<double> state;
  std::span<const SearchRange> ranges;  ///< For each variable
  Effort effort;
  /// The unknowns at whose zero the equations have a pole. They are positive, and stay so.
  std::span<const std::size_t> divisors{};
};

/// For a block of one unknown. Where the equation changes sign without passing through zero, both
/// sides are given, for the test to reject. Empty if it could be evaluated nowhere.
[[nodiscard]] std::optional<std::vector<double>> scan_block(const BlockSearch& search);

/// Appends points near solutions on the homotopy from the block's values in `state`: the way on
/// which the variable `rising` rises or, without one, both ways.
void follow_homotopy(const BlockSearch& search, std::optional<std::size_t> rising,
                     std::vector<std::vector<double>>& found);

}  // namespace stabmap

// Joins the equilibria at evenly spaced samples of a line into branches, for drawing.
//
// Each branch is extrapolated to the next sample, and goes on if it and a state there are each
// other's nearest. A branch that ends while it closes in on another is drawn on to meet it: at a
// fold or a pitchfork the square of their distance falls linearly to zero.
#pragma once

#include <cstddef>
#include <limits>
#include <vector>

namespace stabmap {

/// [sample][place][variable]
using SampledStates = std::vector<std::vector<std::vector<double>>>;

/// A state of a sample or, at an end of a branch, the point where it meets another.
struct BranchNode {
  static constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

  std::size_t sample = 0;
  std::size_t place = 0;
  std::size_t meets = kNone;   ///< The other's place at the same sample
  std::size_t onward = kNone;  ///< Its place at the sample beyond, unless it ends too
  double steps = 0;            ///< How far from the sample they meet, from -1 to 1

  [[nodiscard]] std::size_t beyond() const { return steps < 0 ? sample - 1 : sample + 1; }
};

/// By rising samples.
using SampledBranch = std::vector<BranchNode>;

/// Each state is in exactly one.
[[nodiscard]] std::vector<SampledBranch> link_branches(SampledStates states);

}  // namespace stabmap

#include "io/plot/sampled_branches.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "stabmap/extent.hpp"

namespace stabmap {
namespace {

using SampledState = std::vector<double>;
constexpr std::size_t kNoPlace = BranchNode::kNone;

/// A variable that varies by less than this part of its size is constant, and tells nothing apart.
constexpr double kLeastVariation = 1e-8;
/// Two branches meet if the extrapolation, which is rough, says so within this many steps.
constexpr double kFarthestMeeting = 1.5;

/// Makes each variable span 1, as it does in a figure.
void scale_to_unit_range(SampledStates& states) {
  std::vector<Extent> ranges;
  for (const auto& sample : states) {
    for (const SampledState& state : sample) {
      ranges.resize(std::max(ranges.size(), state.size()));
      for (std::size_t v = 0; v < state.size(); ++v) ranges[v].include(state[v]);
    }
  }
  for (auto& sample : states) {
    for (SampledState& state : sample) {
      state.resize(ranges.size());
      for (std::size_t v = 0; v < state.size(); ++v) {
        const double width = ranges[v].high - ranges[v].low;
        state[v] = width > kLeastVariation * std::abs(ranges[v].high) ? state[v] / width : 0;
      }
    }
  }
}

double squared_distance(const SampledState& a, const SampledState& b) {
  double sum = 0;
  for (std::size_t v = 0; v < a.size(); ++v) sum += (a[v] - b[v]) * (a[v] - b[v]);
  return sum;
}

/// An empty state is near to none.
std::size_t nearest_state(const SampledState& state, const std::vector<SampledState>& others,
                          std::size_t except = kNoPlace) {
  std::size_t best = kNoPlace;
  double least = INFINITY;
  for (std::size_t k = 0; k < others.size(); ++k) {
    if (k == except || state.empty() || others[k].empty()) continue;
    const double distance = squared_distance(state, others[k]);
    if (!(distance < least)) continue;
    least = distance;
    best = k;
  }
  return best;
}

class BranchLinks {
 public:
  explicit BranchLinks(const SampledStates& states) : states_(states) {
    for (const auto& sample : states) before_.emplace_back(sample.size(), kNoPlace);
    after_ = before_;
    for (std::size_t i = 0; i + 1 < states.size(); ++i) link(i);
  }

  [[nodiscard]] bool starts(std::size_t i, std::size_t k) const {
    return before_[i][k] == kNoPlace;
  }

  [[nodiscard]] SampledBranch branch_from(std::size_t i, std::size_t k) const {
    SampledBranch branch;
    if (const auto start = meeting(i, k, false)) branch.push_back(*start);
    for (; k != kNoPlace; k = after_[i++][k]) branch.push_back({i, k});
    if (const auto end = meeting(i - 1, branch.back().place, true)) branch.push_back(*end);
    return branch;
  }

 private:
  void link(std::size_t i) {
    std::vector<SampledState> expected = states_[i];
    for (std::size_t k = 0; k < expected.size(); ++k) {
      for (std::size_t v = 0; !starts(i, k) && v < expected[k].size(); ++v) {
        expected[k][v] += states_[i][k][v] - states_[i - 1][before_[i][k]][v];
      }
    }
    link_nearest(i, expected);
    // A branch that has just left another has no direction yet, and may have lost to that one.
    for (std::size_t k = 0; k < expected.size(); ++k) {
      if (!starts(i, k) || after_[i][k] != kNoPlace) expected[k].clear();
    }
    link_nearest(i, expected);
  }

  /// Among those that are `expected` somewhere, and the next states that are still free.
  void link_nearest(std::size_t i, const std::vector<SampledState>& expected) {
    std::vector<SampledState> free = states_[i + 1];
    for (std::size_t k = 0; k < free.size(); ++k) {
      if (!starts(i + 1, k)) free[k].clear();
    }
    for (std::size_t k = 0; k < expected.size(); ++k) {
      const std::size_t next = nearest_state(expected[k], free);
      if (next == kNoPlace || nearest_state(free[next], expected) != k) continue;
      after_[i][k] = next;
      before_[i + 1][next] = k;
    }
  }

  /// For a branch that cannot be followed `forwards`, or backwards, from this state.
  [[nodiscard]] std::optional<BranchNode> meeting(std::size_t i, std::size_t k,
                                                  bool forwards) const {
    if (i == 0 || i + 1 == states_.size()) return std::nullopt;
    const auto& onward = forwards ? after_[i] : before_[i];
    const auto& inward = forwards ? before_[i] : after_[i];
    const auto& inner = states_[forwards ? i - 1 : i + 1];
    const std::size_t other = nearest_state(states_[i][k], states_[i], k);
    if (other == kNoPlace || inward[k] == kNoPlace || inward[other] == kNoPlace)
      return std::nullopt;
    const double gap = squared_distance(states_[i][k], states_[i][other]);
    const double steps = gap / (squared_distance(inner[inward[k]], inner[inward[other]]) - gap);
    if (!(steps > 0 && steps <= kFarthestMeeting)) return std::nullopt;
    return BranchNode{i, k, other, onward[other], (forwards ? 1 : -1) * std::min(steps, 1.0)};
  }

  const SampledStates& states_;
  /// [sample][place]: the place of the same branch at the neighbouring sample.
  std::vector<std::vector<std::size_t>> before_, after_;
};

}  // namespace

std::vector<SampledBranch> link_branches(SampledStates states) {
  scale_to_unit_range(states);
  const BranchLinks links(states);
  std::vector<SampledBranch> branches;
  for (std::size_t i = 0; i < states.size(); ++i) {
    for (std::size_t k = 0; k < states[i].size(); ++k) {
      if (links.starts(i, k)) branches.push_back(links.branch_from(i, k));
    }
  }
  return branches;
}

}  // namespace stabmap

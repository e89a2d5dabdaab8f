#include "io/plot/sampled_branches.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// At 0, 1, ... 9, each list sorted as a census is.
SampledStates sampled_at_whole_numbers(const auto& states_at) {
  SampledStates states(10);
  for (std::size_t i = 0; i < states.size(); ++i) {
    for (const double x : states_at(static_cast<double>(i))) states[i].push_back({x});
    std::ranges::sort(states[i]);
  }
  return states;
}

TEST(SampledBranches, TwoBranchesMeetAtTheirFold) {
  const std::vector<SampledBranch> branches = link_branches(sampled_at_whole_numbers([](double p) {
    return p < 3.25 ? std::vector{9.0}
                    : std::vector{-std::sqrt(p - 3.25), std::sqrt(p - 3.25), 9.0};
  }));
  ASSERT_EQ(branches.size(), 3);
  EXPECT_EQ(branches[0].size(), 10);
  EXPECT_EQ(branches[0].back().place, 2);
  for (const std::size_t k : {1, 2}) {
    const BranchNode& start = branches[k].front();
    EXPECT_EQ(start.meets, 2 - k);
    EXPECT_EQ(start.onward, BranchNode::kNone);
    EXPECT_NEAR(static_cast<double>(start.sample) + start.steps, 3.25, 1e-12);
  }
}

TEST(SampledBranches, BranchesThatCrossSwapPlaces) {
  const std::vector<SampledBranch> branches = link_branches(sampled_at_whole_numbers([](double p) {
    return std::vector{p, 9 - p};
  }));
  ASSERT_EQ(branches.size(), 2);
  EXPECT_EQ(branches[0].front().place, 0);
  EXPECT_EQ(branches[0].back().place, 1);
}

TEST(SampledBranches, ABranchThatLeavesAnotherIsWholeFromItsFirstSample) {
  const std::vector<SampledBranch> branches = link_branches(sampled_at_whole_numbers([](double p) {
    return p < 3.9 ? std::vector{0.0} : std::vector{0.0, p - 3.9};
  }));
  ASSERT_EQ(branches.size(), 2);
  EXPECT_EQ(branches[1].front().meets, 0);
  EXPECT_EQ(branches[1].front().onward, 0);
  EXPECT_EQ(branches[1].size(), 7);
}

TEST(SampledBranches, ABranchThatEndsAloneIsJoinedToNoOther) {
  const std::vector<SampledBranch> branches = link_branches(sampled_at_whole_numbers([](double p) {
    return p < 5 ? std::vector{0.0, 9 - p} : std::vector{0.0};
  }));
  ASSERT_EQ(branches.size(), 2);
  EXPECT_EQ(branches[1].size(), 5);
  EXPECT_EQ(branches[1].back().meets, BranchNode::kNone);
}

}  // namespace
}  // namespace stabmap

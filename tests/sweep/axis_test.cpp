#include "stabmap/sweep.hpp"

#include <gtest/gtest.h>

namespace stabmap {
namespace {

Axis even(double from, double to, std::size_t points) {
  Axis axis;
  axis.from = from;
  axis.to = to;
  axis.points = points;
  return axis;
}

TEST(Axis, PassesExactlyThroughZero) {
  EXPECT_EQ(even(-1, 2, 4)[1], 0);
  EXPECT_EQ(even(-0.1, 0.3, 5)[1], 0);
  EXPECT_EQ(even(-0.7, 0.3, 1001)[700], 0);
}

TEST(Axis, KeepsSmallValuesThatAreNoRoundingError) {
  EXPECT_EQ(even(1e-300, 1, 3)[0], 1e-300);
  EXPECT_DOUBLE_EQ(even(-1e-20, 3e-20, 3)[1], 1e-20);
  EXPECT_NEAR(even(-1, 1 + 2e-12, 3)[1], 1e-12, 1e-15);
}

}  // namespace
}  // namespace stabmap

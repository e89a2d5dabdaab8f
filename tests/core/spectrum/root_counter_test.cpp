#include "core/spectrum/root_counter.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "tests/core/spectrum/systems.hpp"

namespace stabmap {
namespace {

std::optional<int> count_of(const LinearSystem& system, double sigma,
                            double budget = RootCounter::kMostSamples) {
  Characteristic delta;
  delta.assign(system);
  return RootCounter().count_right_of(delta, sigma, budget);
}

// x' = -a x(t - 1) gains a pair at each a = π/2 + 2πk. One counter sees them all, as in a sweep.
TEST(RootCounter, GainsAPairAtEachHopfPointOfAPureDelay) {
  Characteristic delta;
  RootCounter counter;
  for (const int k : {0, 1, 2, 40, 3}) {
    for (const int side : {-1, 1}) {
      const double a = std::numbers::pi * (0.5 + 2 * k) * (1 + side * 1e-8);
      delta.assign(scalar_system(0, -a, 1));
      EXPECT_EQ(counter.count_right_of(delta, 0), 2 * k + 1 + side) << a;
    }
  }
}

// The roots are 2, 0.5 ± 3i and -1.
TEST(RootCounter, CountsPlantedEigenvaluesBetweenAnyLines) {
  const LinearSystem system =
      ode_system(4, {2, 0, 0, 0, 1, 0.5, -3e6, 0, 0, 3e-6, 0.5, 0, 1, 1, 1, -1});
  for (const auto& [sigma, count] :
       {std::pair{2.1, 0}, {1.9, 1}, {0.501, 1}, {0.499, 3}, {-2.0, 4}})
    EXPECT_EQ(count_of(system, sigma), count) << sigma;
}

// x' = -x(t - 1)/e has a double root at -1, and its next roots near -3.09.
TEST(RootCounter, CountsADoubleRootTwice) {
  const LinearSystem system = scalar_system(0, -std::exp(-1), 1);
  EXPECT_EQ(count_of(system, -0.999), 0);
  EXPECT_EQ(count_of(system, -1.001), 2);
}

// x = c ∫ x(t - θ) dθ over [0, 1] has the root 1 if c (1 - 1/e) = 1, and no other right of the
// axis.
TEST(RootCounter, FindsThePlantedGrowthRateOfARenewalEquation) {
  const KernelFamily flat = fitted_kernel([](double) { return 1.0; }, 0, 1);
  LinearSystem system = empty_system({0});
  system.add_distributed(0, 0, flat, 0, 1 / (1 - std::exp(-1)));
  EXPECT_EQ(count_of(system, 1.001), 0);
  EXPECT_EQ(count_of(system, 0.999), 1);
  EXPECT_EQ(count_of(system, 0), 1);
}

// The roots are 0.1·3 - 0.3, which is not quite zero, and ±i within rounding error.
TEST(RootCounter, WithholdsACountWhereOnlyRoundingKeepsARootOffTheLine) {
  LinearSystem real = empty_system({1});
  real.add_delayed(0, 0, 0, 0.1 * 3);
  real.add_delayed(0, 0, 0, -0.3);
  EXPECT_EQ(count_of(real, 0), std::nullopt);
  EXPECT_EQ(count_of(real, -1e-12), 1);
  for (int ulps = -3; ulps <= 3; ++ulps) {
    const LinearSystem pair = scalar_system(0, -1 - ulps * kEpsilon, std::numbers::pi / 2);
    EXPECT_EQ(count_of(pair, 0), std::nullopt) << ulps;
    EXPECT_EQ(count_of(pair, -1e-12), 2) << ulps;
  }
}

TEST(RootCounter, WithholdsACountThatItCannotProve) {
  EXPECT_EQ(count_of(scalar_system(-1, 1, 1), 0), std::nullopt);         // On the line
  EXPECT_EQ(count_of(scalar_system(0, -1e4, 1), 0, 100), std::nullopt);  // Over the budget
  LinearSystem neutral = empty_system({0});  // Infinitely many, at Re λ = log 2
  neutral.add_delayed(0, 0, 1, 2);
  EXPECT_EQ(count_of(neutral, 0), std::nullopt);
  EXPECT_EQ(count_of(neutral, 0.8), 0);
}

}  // namespace
}  // namespace stabmap

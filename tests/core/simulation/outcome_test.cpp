#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/core/simulation/runs.hpp"

namespace stabmap {
namespace {

/// A signal given as a formula, so that the right verdict is plain.
RecordedRun run_signal(std::string_view formula, double until) {
  return run_equations(fmt::format(R"("y = {}")", formula), "y = 0", until);
}

TEST(Outcome, IsACycleWithItsPeriodAndRange) {
  const RecordedRun run = run_signal("3 + sin(t) + exp(-t/20)", 400);
  ASSERT_EQ(run.outcome, Outcome::cycle);
  EXPECT_NEAR(*run.period, 2 * M_PI, 1e-6);
  EXPECT_NEAR(run.ranges[0].low, 2, 1e-6);
  EXPECT_NEAR(run.ranges[0].high, 4, 1e-6);
}

TEST(Outcome, HasTheFullPeriodHoweverSlightTheDoubling) {
  EXPECT_NEAR(run_signal("sin(t) + 1e-4*sin(t/2)", 600).period.value_or(0), 4 * M_PI, 1e-6);
  EXPECT_NEAR(run_signal("sin(t) + 0.1*sin(t/2) + 1e-3*sin(t/4)", 600).period.value_or(0), 8 * M_PI,
              1e-6);
  EXPECT_NEAR(run_signal("sin(t) + 0.3*sin(t/3)", 600).period.value_or(0), 6 * M_PI, 1e-6);
}

TEST(Outcome, SlowNeverTakesAnAlternatingTransientForADoubling) {
  for (const double decay : {50, 100, 200, 400, 1000, 5000}) {
    const RecordedRun run =
        run_signal(fmt::format("sin(t) + 0.01*exp(-t/{})*sin(t/2)", decay), 1000);
    EXPECT_NEAR(run.period.value_or(2 * M_PI), 2 * M_PI, 1e-2) << decay;
    EXPECT_TRUE(decay > 200 || run.outcome == Outcome::cycle) << decay;
  }
}

TEST(Outcome, IsUndecidedWithoutEvidence) {
  for (const char* formula : {"1 + exp(-t/1e5)*sin(t)",                     // Slowly damped
                              "1 + 1e-5*exp(t/300)*sin(t)",                 // Slowly growing
                              "1 + 0.01*exp(-t/500)*sin(t)",                // Not yet at rest
                              "sin(t) + 0.1*sin(sqrt(2)*t)",                // On a torus
                              "1 + 1e-10*t",                                // Creeping
                              "t", "log(1 + t)",                            // Perhaps unbounded
                              "exp(-t/10) + 1e-40*exp(t/50)",               // Tiny but recovering
                              "1e-9 + exp(-t/40)",                          // Levelling off
                              "sin(t)*max(0, min(1, (980 - t)/0.001))"}) {  // Only just stopped
    EXPECT_EQ(name_of(run_signal(formula, 1000).outcome), "undecided") << formula;
  }
}

TEST(Outcome, IsUndecidedOnATorusOfSeparateOscillators) {
  EXPECT_EQ(run_equations(R"x("x = sin(t)", "y = 5 + sin(pi*t)")x", "x = 0", 500).outcome,
            Outcome::undecided);
}

TEST(Outcome, SlowIsUndecidedInChaos) {
  EXPECT_EQ(RecordedRun(shipped_model("mackey-glass", {"tau=2", "n=9.65", "simulate.until=2000"}))
                .outcome,
            Outcome::undecided);
}

TEST(Outcome, IsUndecidedIfTheRunIsTooShortToMove) {
  EXPECT_EQ(run_equations(R"("y' = -y")", "y = 1", 1e-7).outcome, Outcome::undecided);
  EXPECT_EQ(run_equations(R"x("y' = 1 - y(t - 100)")x", "y = '1 + max(t + 10, 0)'", 80).outcome,
            Outcome::undecided);
}

TEST(Outcome, IsAnEquilibriumOnceLittleIsLeftToGo) {
  for (const char* formula : {"2", "2 + exp(-t/80)", "2 + exp(-t/80)*sin(t)"}) {
    const RecordedRun run = run_signal(formula, 1000);
    EXPECT_EQ(run.outcome, Outcome::equilibrium) << formula;
    EXPECT_TRUE(run.extinct.empty());
  }
}

TEST(Outcome, SaysWhatDiedOut) {
  const RecordedRun still = RecordedRun(shipped_model("predator-prey", {"delta_a=3"}));
  EXPECT_EQ(still.outcome, Outcome::equilibrium);
  EXPECT_THAT(still.extinct, testing::ElementsAre(still.index("adults")));

  const RecordedRun cycling =
      run_equations(R"x("y' = 2*y*(1 - y(t - 1))", "z' = z*(0.9 - y)")x", "y = 0.5, z = 1", 400);
  EXPECT_EQ(cycling.outcome, Outcome::cycle);
  EXPECT_THAT(cycling.extinct, testing::ElementsAre(1));
}

TEST(Outcome, IsUnboundedOnlyForGrowthThatGoesOn) {
  EXPECT_EQ(run_equations(R"("y' = y")", "y = 1", 1000).outcome, Outcome::unbounded);
  EXPECT_EQ(run_equations(R"("y' = y")", "y = 1", 60).outcome, Outcome::unbounded);
  EXPECT_EQ(run_equations(R"("y' = y")", "y = 1", 10).outcome, Outcome::undecided);
  EXPECT_EQ(run_equations(R"x("y' = y*(1 - y/1e30)")x", "y = 1", 400).outcome,
            Outcome::equilibrium);
}

TEST(Outcome, IsACycleForASquareWave) {
  const RecordedRun run = run_equations(R"x("y = 3.2*y(t - 1)*(1 - y(t - 1))")x", "y = 0.5", 100);
  EXPECT_NEAR(run.period.value_or(0), 2, 1e-12);
}

TEST(Outcome, SlowIsTheSameForBothFormsOfTheBlowflies) {
  const std::vector<std::string> overrides = {"ratio=30", "simulate.until=60"};
  const RecordedRun differential(shipped_model("blowflies", overrides));
  ASSERT_EQ(differential.outcome, Outcome::cycle);
  EXPECT_NEAR(RecordedRun(shipped_model("blowflies-renewal", overrides)).period.value_or(0),
              *differential.period, 1e-5);
}

}  // namespace
}  // namespace stabmap

// Runs of models that declare conserved totals or phases, against the same models without.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/core/simulation/runs.hpp"

namespace stabmap {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

void expect_same_series(const RecordedRun& run, const RecordedRun& plain, double tolerance) {
  ASSERT_EQ(run.times, plain.times) << run.stopped;
  for (std::size_t c = 0; c < plain.channels.size(); ++c) {
    for (std::size_t i = 1; i < run.times.size(); ++i)
      ASSERT_NEAR(run.rows[i][c], plain.rows[i][c], tolerance) << c << " at " << run.times[i];
    EXPECT_NEAR(run.final[c], plain.final[c], tolerance);
    EXPECT_NEAR(run.ranges[c].low, plain.ranges[c].low, tolerance);
    EXPECT_NEAR(run.ranges[c].high, plain.ranges[c].high, tolerance);
  }
}

RecordedRun run_oscillators(std::string_view declaration, std::string_view history, double until) {
  return RecordedRun(model_from_text(fmt::format(R"toml(
model.equations = ["a' = 1.1 + 0.3*sin(b(t - 1) - a)", "b' = 0.9 + 0.3*sin(a(t - 1) - b)"]
simulate = {{ until = {}, samples = 50, history = {{ {} }} }}
{})toml",
                                                 until, history, declaration)));
}

constexpr std::string_view kPhases = R"(model.phases = ["a", "b"])";

TEST(SimulatedPhases, AreShownAsTheyWereWritten) {
  for (const char* history : {R"(a = "2 + 0.5*t", b = "sin(t) - 1")", "a = 7, b = 5"}) {
    const RecordedRun run = run_oscillators(kPhases, history, 10);
    expect_same_series(run, run_oscillators("", history, 10), 1e-6);
  }
}

TEST(SimulatedPhases, LockedOnesAreAnEquilibriumWithTheirDrift) {
  for (const char* history : {"a = 1, b = 1", ""}) {
    const RecordedRun run = run_oscillators(kPhases, history, 300);
    EXPECT_EQ(run.outcome, Outcome::equilibrium) << history << run.stopped << run.objection;
    EXPECT_THAT(run.extinct, IsEmpty());
    const double lead = run.last("a") - run.last("b");
    const double drift = run.last("drift");
    EXPECT_NEAR(drift, 1.1 + 0.3 * std::sin(-lead - drift), 1e-7);
    EXPECT_NEAR(drift, 0.9 + 0.3 * std::sin(lead - drift), 1e-7);
    EXPECT_GT(run.last("b"), 200);
  }
}

RecordedRun run_epidemic(const std::string& history, std::vector<std::string> overrides = {}) {
  overrides.insert(overrides.end(),
                   {"simulate.history={ " + history + " }", "simulate.samples=50"});
  return RecordedRun(shipped_model("sirs-conserved", overrides));
}

// In the history 0.02 are immune.
TEST(SimulatedTotals, FollowTheEquationsAsTheyWereWritten) {
  const RecordedRun plain =
      run_equations(R"x("S' = -3*S*I + I(t - 2)", "I' = 3*S*I - I")x", "S = 0.97, I = 0.01", 10);
  for (const char* history : {"S = 0.97, I = 0.01", "I = 0.01"}) {
    const RecordedRun run = run_epidemic(history, {"simulate.until=10"});
    EXPECT_THAT(run.warnings, IsEmpty());
    EXPECT_NEAR(run.last("S"), plain.last("S"), 1e-7);
    EXPECT_NEAR(run.last("I"), plain.last("I"), 1e-7);
  }
}

TEST(SimulatedTotals, OverruleAHistoryWithAWarning) {
  const RecordedRun run = run_epidemic("S = 0.99, I = 0.01");
  EXPECT_THAT(run.warnings,
              ElementsAre(HasSubstr("S = 0.99 at t = 0, and the run starts from the S = 0.97 ")));
  EXPECT_EQ(run.outcome, Outcome::equilibrium);
  EXPECT_NEAR(run.last("I"), 2.0 / 9, 1e-7);
}

TEST(SimulatedTotals, ThatAreNotConservedAreRefused) {
  for (const char* contact : {"2", "(2 + sin(t))"}) {
    const auto run = [&](const char* recovery) {
      return RecordedRun(model_from_text(fmt::format(R"toml(
model.equations = ["S' = -{0}*S*I + {1}*I", "I' = {0}*S*I - I"]
model.conserved = ["S + I = 1"]
simulate = {{ until = 1, history = {{ I = 0.1 }} }})toml",
                                                     contact, recovery)));
    };
    EXPECT_EQ(run("1").stopped, "");
    EXPECT_THROW(run("0.9"), InputError) << contact;
  }
}

TEST(DefaultStart, WithoutANameIsNearTheFullestEquilibriumOfTheCensus) {
  const RecordedRun run = run_equations(R"x("x' = x*(2 - x - y)", "y' = y*(x - 0.5)")x", "", 1e-6);
  EXPECT_NEAR(run.last("x"), 0.5, 0.006);
  EXPECT_NEAR(run.last("y"), 1.5, 0.016);
  EXPECT_THROW(run_equations(R"("x' = 1 + x^2")", "", 1), InputError);
}

}  // namespace
}  // namespace stabmap

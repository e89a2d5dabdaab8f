// Equations of every kind that the language allows, against exact solutions.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/core/simulation/runs.hpp"

namespace stabmap {
namespace {

using testing::HasSubstr;

double sine(double t) { return std::sin(t); }

/// y' = -y(t - 1) from y = 1, by the method of steps.
double negative_feedback(double t) {
  double sum = 0;
  for (int k = 0; k - 1 < t; ++k) sum += std::pow(k - 1 - t, k) / std::tgamma(k + 1);
  return sum;
}

TEST(SimulatedEquations, MeetTheToleranceAndRaiseTheDegreeForIt) {
  std::size_t degree = 0;
  for (const double tolerance : {1e-3, 1e-7, 1e-11}) {
    const RecordedRun run = run_equations(R"x("y' = -y(t - pi/2)")x", "y = 'sin(t)'", 100,
                                          fmt::format("tolerance = {}", tolerance));
    EXPECT_LT(run.error("y", sine), tolerance);
    EXPECT_GT(run.highest_degree, std::exchange(degree, run.highest_degree));
    EXPECT_LT(run.steps, 250);
  }
}

TEST(SimulatedEquations, StepOnTheKinksThatADelayRepeats) {
  const RecordedRun run = run_equations(R"x("y' = -y(t - 1)")x", "y = 1", 8);
  EXPECT_LT(run.error("y", negative_feedback), 1e-9);
  EXPECT_LT(run.rejected_steps, 5);
}

TEST(SimulatedEquations, TakeAZeroDelayAsThePresent) {
  const RecordedRun run = run_equations(R"x("y' = -1e4*(y(t - tau) - sin(t)) + cos(t)")x", "y = 0",
                                        20, "[parameters]\ntau = 0");
  EXPECT_LT(run.error("y", sine), 1e-8);
  EXPECT_LT(run.steps, 1100) << "the equation is stiff, and the method implicit";
}

TEST(SimulatedEquations, StepOverADelayFarShorterThanTheDynamics) {
  const RecordedRun run = run_equations(R"x("y' = -y(t - 1e-6)*exp(-1e-6)")x", "y = 'exp(-t)'", 10);
  EXPECT_LT(run.error("y", [](double t) { return std::exp(-t); }), 1e-8);
  EXPECT_LT(run.steps, 200);
}

TEST(SimulatedEquations, FollowAStateDependentDelay) {
  const RecordedRun run = run_equations(
      R"x("y' = cos(t) + y(t - 1 - y^2) - sin(t - 1 - sin(t)^2)")x", "y = 'sin(t)'", 5);
  EXPECT_LT(run.error("y", sine), 1e-8);
}

// y = 1 + t until the delayed time t - y/2 reaches 0, at t = 1. Then b has jumped.
TEST(SimulatedEquations, CrossAJumpThatAStateDependentDelayBrings) {
  const RecordedRun run =
      run_equations(R"x("y' = 1", "b = 2", "c = b(t - y/2)", "z' = c")x", "y = 1, b = 0, z = 1", 3);
  EXPECT_LT(run.error("z", [](double t) { return 1 + 2 * std::max(0.0, t - 1); }), 1e-8);
  EXPECT_LT(run.error("c", [](double t) { return t > 1 ? 2 : 0; }), 1e-8);
  EXPECT_NEAR(run.ranges[run.index("c")].high, 2, 1e-8);
}

TEST(SimulatedEquations, SolveForADelayThatAThresholdDefines) {
  const RecordedRun run = run_equations(
      R"x("tau = tau + 1 - integral(y(t - s), s, 0, tau)", "y' = y/2")x", "y = 'exp(t/2)'", 4);
  EXPECT_LT(run.error("tau", [](double t) { return -2 * std::log(1 - std::exp(-t / 2) / 2); }),
            1e-7);
}

TEST(SimulatedEquations, KeepTheJumpsOfANeutralEquationSharp) {
  const RecordedRun run = run_equations(R"x("y = 1 - y(t - 0.3)/2")x", "y = 0", 10.01);
  EXPECT_LT(run.error("y", [](double t) { return (1 - std::pow(-0.5, std::ceil(t / 0.3))) / 1.5; }),
            1e-12);
  EXPECT_EQ(run.rejected_steps, 0);
}

TEST(SimulatedEquations, SolveAnAlgebraicLoop) {
  const RecordedRun run = run_equations(R"x("u = u + y - u^3", "y' = 3*u^2")x", "y = 27", 5);
  EXPECT_LT(run.error("u", [](double t) { return 3 + t; }), 1e-8);
}

TEST(SimulatedEquations, IntegrateOverAnUnboundedPast) {
  for (const char* integral :
       {"integral(exp(-s)*y(t - s), s, 0, inf)", "integral(exp(s - t)*y(s), s, -inf, t)",
        "-integral(exp(s)*y(t + s), s, 0, -inf)"}) {
    const RecordedRun run =
        run_equations(fmt::format(R"x("y' = y - 2*({})")x", integral), "y = 'sin(t)'", 40);
    EXPECT_LT(run.error("y", sine), 1e-7) << integral;
  }
}

TEST(SimulatedEquations, FindAKernelThatBeginsFarOut) {
  const RecordedRun run = run_equations(
      R"x("b = integral(max(s - 50, 0)*exp(50 - s)*b(t - s), s, 0, inf)")x", "b = 3", 5);
  EXPECT_LT(run.error("b", [](double) { return 3; }), 1e-7);
}

TEST(SimulatedEquations, IntegrateASingularKernel) {
  const RecordedRun run =
      run_equations(R"x("b = integral(y(t - s)/sqrt(s), s, 0, 1)", "y' = 1")x", "y = 't'", 3);
  EXPECT_LT(run.error("b", [](double t) { return 2 * t - 2.0 / 3; }), 1e-7);
  EXPECT_LT(run.steps, 200) << "the solution is linear";
}

TEST(SimulatedEquations, NoticeABriefPulseAfterALongRest) {
  EXPECT_NEAR(run_equations(R"x("y' = exp(-((t - 777)/0.3)^2)")x", "y = 1", 1000).last("y"),
              1 + 0.3 * std::sqrt(M_PI), 1e-7);
  EXPECT_NEAR(run_equations(R"x("y' = max(0, 1 - 1000*abs(t - 777))")x", "y = 1", 1000).last("y"),
              1.001, 1e-7);
}

TEST(SimulatedEquations, StartAChainFromExactlyZero) {
  const RecordedRun run =
      run_equations(R"x("x' = max(u - 1, 0)^12", "u' = 1", "y' = x")x", "x = 0, y = 0, u = 0", 3);
  EXPECT_LT(run.error("y", [](double t) { return std::pow(std::max(t - 1, 0.0), 14) / 182; }),
            1e-7);
}

TEST(SimulatedEquations, KeepTheRelativeAccuracyOfATinyValue) {
  const RecordedRun run = run_equations(R"x("y' = (t - 20)*y", "x' = 1 - x")x", "y = 1, x = 5", 40);
  EXPECT_LT(run.rows[248][0], 1e-86);
  EXPECT_NEAR(run.last("y"), 1, 1e-8);
}

TEST(SimulatedEquations, DoNotChaseRoundingNoiseAroundZero) {
  for (const char* equation :
       {R"x("y' = 1 - exp(y)")x", R"x("y' = integral(1 - exp(y(t - s)), s, 0, 1)")x"}) {
    const RecordedRun run = run_equations(equation, "y = 1", 1000);
    EXPECT_EQ(run.outcome, Outcome::equilibrium) << equation;
    EXPECT_LT(run.steps, 1000) << equation;
  }
}

TEST(SimulationStops, AtABlowUpWithItsTime) {
  const RecordedRun run = run_equations(R"("y' = y^2")", "y = 0.5", 10);
  EXPECT_EQ(run.outcome, Outcome::unbounded);
  EXPECT_THAT(run.stopped, HasSubstr("y blows up"));
  EXPECT_NEAR(run.time, 2, 1e-8);
  EXPECT_EQ(run.times.back(), run.time);
  EXPECT_NEAR(run.rows[50][0], 1 / (2 - run.times[50]), 1e-8);
}

TEST(SimulationStops, WithTheTimeAndTheCause) {
  struct Case {
    const char* equations;
    const char* history;
    double time;
    const char* cause;
  };
  for (const Case& c : std::vector<Case>{
           {R"x("y' = log(y(t - 1))")x", "y = -1", 0, "the equation of y is not defined"},
           {R"x("y' = -y")x", "y = 'log(t - 1)'", 0, "the history of y is not finite"},
           {R"x("y' = -1", "z' = sqrt(y)")x", "y = 2, z = 0", 2,
            "the equation of z is not defined"},
           {R"x("y' = -1", "z' = z(t - y)")x", "y = 2, z = 1", 2, "is negative"},
           {R"x("y' = integral(y(t - s), s, 0, inf)")x", "y = 1", 0, "does not converge"},
           {R"x("y = y + z", "z' = -z")x", "z = 1", 0, "do not determine"}}) {
    const RecordedRun run = run_equations(c.equations, c.history, 10);
    EXPECT_EQ(run.outcome, Outcome::undecided) << c.equations;
    EXPECT_THAT(run.stopped, HasSubstr(c.cause));
    EXPECT_NEAR(run.time, c.time, 1e-6) << c.equations;
  }
}

TEST(SimulationStops, WhereASolutionCeasesToExist) {
  const RecordedRun run = run_equations(R"("y' = -1/y")", "y = 2", 10);
  EXPECT_EQ(run.outcome, Outcome::undecided);
  EXPECT_NE(run.stopped, "");
  EXPECT_NEAR(run.time, 2, 1e-6);
}

TEST(SimulationStops, BeforeASingularityThatItsValueHardlyShows) {
  const RecordedRun run = run_equations(R"x("y' = exp(y)")x", "y = 0", 1000);
  EXPECT_NEAR(run.time, 1, 1e-9);
  EXPECT_GT(run.last("y"), 25);
}

TEST(SimulationStops, RatherThanLetAnUnderflowPassForExtinction) {
  const RecordedRun run = run_equations(R"x("y' = (t - 50)*y")x", "y = 1", 200);
  EXPECT_EQ(run.outcome, Outcome::undecided);
  EXPECT_THAT(run.stopped, HasSubstr("would now recover"));
}

}  // namespace
}  // namespace stabmap

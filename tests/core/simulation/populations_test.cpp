// Structured populations in time, against exact solutions and the spectrum of their equilibria.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <complex>

#include "tests/core/simulation/runs.hpp"

namespace stabmap {
namespace {

RecordedRun run_population(std::string_view text, const std::vector<std::string>& overrides = {}) {
  return RecordedRun(model_from_text(text, overrides));
}

/// Fits d[n + 1] = p d[n] + q d[n - 1] to the changes of S in the second half of a run.
std::complex<double> observed_root(const RecordedRun& run) {
  const std::size_t s = run.index("S");
  const auto change = [&](std::size_t n) { return run.rows[n + 1][s] - run.rows[n][s]; };
  double aa = 0, ab = 0, bb = 0, ac = 0, bc = 0;  // NOLINT(readability-isolate-declaration)
  for (std::size_t n = run.times.size() / 2; n + 2 < run.times.size(); ++n) {
    aa += change(n) * change(n);
    ab += change(n) * change(n - 1);
    bb += change(n - 1) * change(n - 1);
    ac += change(n) * change(n + 1);
    bc += change(n - 1) * change(n + 1);
  }
  const double p = (ac * bb - bc * ab) / (aa * bb - ab * ab);
  const double q = (bc * aa - ac * ab) / (aa * bb - ab * ab);
  return std::log((p + std::sqrt(std::complex(p * p + 4 * q))) / 2.0) / run.times[1];
}

/// Started a millionth off the equilibrium (b, S).
RecordedRun run_near(const std::string& model, std::vector<std::string> overrides, double b,
                     double s) {
  overrides.insert(overrides.end(),
                   {fmt::format("simulate.history={{ b = {}, S = {} }}", b, s * (1 + 1e-6)),
                    "simulate.samples=41", "simulate.tolerance=1e-10"});
  return RecordedRun(shipped_model(model, overrides));
}

// Equilibria and roots are from tests/reference/daphnia.json.
TEST(SimulatedDaphnia, SlowDecaysAtItsRightmostRootBeforeTheHopfCurve) {
  const RecordedRun run =
      run_near("daphnia", {"mu=0.243845788916114", "C=0.887255640320707", "simulate.until=140"},
               0.003833012922543488, 0.351318583911188);
  EXPECT_NEAR(observed_root(run).real(), -0.00069207581643, 2e-6);
  EXPECT_NEAR(observed_root(run).imag(), 0.19356910332355, 2e-6);
  EXPECT_EQ(run.outcome, Outcome::undecided);
}

TEST(SimulatedDaphnia, SlowGrowsAtItsRightmostRootBeyondTheHopfCurve) {
  const RecordedRun run =
      run_near("daphnia", {"mu=0.243845788916114", "C=1.2", "simulate.until=100"},
               0.004487853918399443, 0.351318583911188);
  EXPECT_NEAR(observed_root(run).real(), 0.04342230521323881, 2e-5);
  EXPECT_NEAR(observed_root(run).imag(), 0.20492939982218147, 2e-5);
  EXPECT_EQ(run.outcome, Outcome::undecided);
}

TEST(SimulatedDaphnia, SlowSettlesOnTheEquilibriumWhenItsRatesJump) {
  const RecordedRun run(shipped_model("daphnia-jumps", {"C=0.14", "simulate.until=500"}));
  EXPECT_EQ(run.outcome, Outcome::equilibrium);
  EXPECT_NEAR(run.last("S") / 0.11727364707308666, 1, 1e-6);
  EXPECT_NEAR(run.last("b") / 0.0002637269097210347, 1, 1e-6);
}

TEST(SimulatedDaphnia, SlowDiesOutWhereItHasNoEquilibrium) {
  const RecordedRun run(shipped_model("daphnia", {"mu=0.3"}));
  EXPECT_EQ(run.outcome, Outcome::equilibrium);
  EXPECT_THAT(run.extinct, testing::ElementsAre(run.index("b")));
  EXPECT_NEAR(run.last("S"), 0.5, 1e-6);
}

// With constant mortality the first three moments of size obey closed equations.
TEST(SimulatedPopulations, FollowTheMomentEquationsThroughStarvation) {
  const RecordedRun structured(
      shipped_model("shrinking-malthus", {"simulate.until=200", "simulate.samples=498",
                                          "simulate.density.b={ from = 0, to = 1, value = 100 }"}));
  const RecordedRun moments = run_equations(
      R"x("S' = 0.5*S - f*m2", "m0' = 0.75*f*m2 - 0.1*m0", "m1' = 0.075*(f*m0 - m1) - 0.1*m1", "m2' = 0.15*(f*m1 - m2) - 0.1*m2")x",
      "S = 7, m0 = 100, m1 = 50, m2 = '100/3'", 200, "[definitions]\nf = 'S/(1 + S)'");
  ASSERT_EQ(structured.rows.size(), moments.rows.size());
  double lowest = 1;
  for (std::size_t i = 0; i < moments.rows.size(); ++i) {
    lowest = std::min(lowest, moments.rows[i][0]);
    ASSERT_NEAR(structured.rows[i][structured.index("S")] / moments.rows[i][0], 1, 1e-5);
    ASSERT_NEAR(structured.rows[i][structured.index("total")] / moments.rows[i][1], 1, 1e-5);
  }
  EXPECT_LT(lowest, 1e-20);
}

TEST(SimulatedPopulations, SlowAreNotCalledExtinctWhileTheResourceIsOnlyTiny) {
  for (const int until : {10, 20, 40, 60, 80}) {
    EXPECT_EQ(
        RecordedRun(shipped_model("shrinking-malthus", {fmt::format("simulate.until={}", until)}))
            .outcome,
        Outcome::undecided)
        << until;
  }
}

TEST(SimulatedPopulations, AgreeWithTheirRenewalEquation) {
  constexpr const char* kByAge = R"x(
      [model]
      equations = ["S' = S*(1 - S) - S*adults"]
      [population.b]
      max_age = 4
      [[population.b.stages]]
      name = "young"
      until = "age = 3"
      [[population.b.stages]]
      name = "passed already"
      until = "age = 2"
      fecundity = 100
      [[population.b.stages]]
      name = "adult"
      fecundity = "4*S"
      impacts = { adults = 1 }
      [simulate]
      until = 40
      samples = 498
      history = { b = "0.2 + 0.1*sin(t)", S = 0.5 })x";
  const RecordedRun structured = run_population(kByAge);
  const RecordedRun renewal =
      run_equations(R"x("b = 4*S*A", "S' = S*(1 - S) - S*A")x", "b = '0.2 + 0.1*sin(t)', S = 0.5",
                    40, "[definitions]\nA = 'integral(b(t - a), a, 3, 4)'");
  ASSERT_EQ(structured.rows.size(), renewal.rows.size());
  for (std::size_t i = 0; i < renewal.rows.size(); ++i)
    ASSERT_NEAR(structured.rows[i][0], renewal.rows[i][0], 1e-5);
}

constexpr const char* kTide = R"x(
    [model]
    equations = ["N = late"]
    [population.b]
    max_age = inf
    birth = { x = 0 }
    growth = { x = "0.2 + cos(t)" }
    [[population.b.stages]]
    name = "early"
    until = "x = 3"
    [[population.b.stages]]
    name = "late"
    impacts = { late = 1 }
    [simulate]
    until = 9
    samples = 498
    snapshots = 2
    bins = 8
    density.b = { from = 0, to = 4, value = "x" })x";

// All sizes rise and fall together, so those are late who have at some time reached 3.
TEST(SimulatedPopulations, NeverReturnToAnEarlierStageWhenTheyShrink) {
  const auto rise = [](double t) { return 0.2 * t + std::sin(t); };
  const RecordedRun run = run_population(kTide);
  const auto late = [&](double t) {
    const double crest = std::acos(-0.2);
    const double highest =
        std::max({rise(t), rise(std::min(t, crest)), rise(std::min(t, crest + 2 * M_PI))});
    return 8 - std::pow(3 - highest, 2) / 2;
  };
  EXPECT_LT(run.error("N", late), 1e-5);
  EXPECT_LT(run.error("b.number", [](double) { return 8; }), 1e-9);
  EXPECT_LT(run.error("b.largest_x", [&](double t) { return 4 + rise(t); }), 1e-5);
}

TEST(SimulatedPopulations, GiveTheirSizeDistribution) {
  const RecordedRun run = run_population(kTide);
  ASSERT_EQ(run.snapshots.size(), 2);
  const SizeDistribution& last = run.snapshots[1];
  EXPECT_NEAR(last.from, 1.8 + std::sin(9), 1e-5);
  for (std::size_t bin = 0; bin < 8; ++bin)
    EXPECT_NEAR(last.density[bin], last.centre(bin) - last.from, 1e-3);
}

// Each spawns one offspring on average, so constant births go on for ever.
TEST(SimulatedPopulations, CountAStageFarShorterThanTheStep) {
  const RecordedRun run = run_population(R"x(
      [model]
      equations = ["N = spawning"]
      [population.b]
      max_age = 3
      birth = { x = 0 }
      growth = { x = "1 + x" }
      stages = [
        { name = "hatching", until = "x = 0.001" },
        { name = "young", until = "x = 1" },
        { name = "ripe", until = "x = 1.001", fecundity = "1/log(1.0005)", impacts = { spawning = 1 } },
        { name = "spent" },
      ]
      [simulate]
      until = 20
      history = { b = 2 })x");
  EXPECT_LT(run.error("b", [](double) { return 2; }), 1e-4);
  EXPECT_LT(run.error("N", [](double) { return 2 * std::log(1.0005); }), 1e-7);
  EXPECT_LT(run.steps, 500);
}

TEST(SimulatedPopulations, SlowStayAccurateBesideAFewGiants) {
  const RecordedRun run = run_population(R"x(
      [model]
      equations = ["S' = 1 - S*mass"]
      [population.b]
      max_age = inf
      birth = { x = 1 }
      growth = { x = "x/2" }
      mortality = 1
      fecundity = "S*x"
      impacts = { mass = "x" }
      [simulate]
      until = 200
      history = { S = 1, b = 1 })x");
  EXPECT_EQ(run.outcome, Outcome::equilibrium);
  EXPECT_NEAR(run.last("mass"), 2, 1e-6);
}

TEST(SimulatedPopulations, SumARateWithACorner) {
  const RecordedRun run = run_population(R"x(
      [model]
      equations = ["M = excess"]
      [population.b]
      max_age = 3
      birth = { x = 0 }
      growth = { x = 1 }
      fecundity = "max(x - 1, 0)/2"
      impacts = { excess = "abs(x - 2)" }
      [simulate]
      until = 30
      history = { b = 1 })x");
  EXPECT_LT(run.error("M", [](double) { return 2.5; }), 1e-6);
  EXPECT_LT(run.steps, 200);
}

// One dies at a rate that the other sets, whose members remember the first one's number at birth.
TEST(SimulatedPopulations, InteractThroughTheirImpacts) {
  const RecordedRun run = run_population(R"x(
      [model]
      equations = ["U = number_u", "V = memory_v"]
      [population.u]
      max_age = inf
      mortality = "V"
      fecundity = 2
      impacts = { number_u = 1 }
      [population.v]
      max_age = inf
      birth = { m = "U", x = 1 }
      growth = { x = "-x" }
      mortality = 1
      fecundity = "2*x"
      impacts = { memory_v = "m" }
      [simulate]
      until = 10
      samples = 498
      history = { v = 1, U = 1 }
      density.u = { from = 0, to = 1, value = 3 })x");
  const RecordedRun closed =
      run_equations(R"x("U' = U*(2 - V)", "V' = U - V")x", "U = 3, V = 1", 10);
  ASSERT_EQ(run.rows.size(), closed.rows.size());
  for (std::size_t i = 0; i < run.rows.size(); ++i)
    ASSERT_NEAR(run.rows[i][run.index("U")], closed.rows[i][0], 1e-5);
}

TEST(SimulatedPopulations, SlowKeepABoundedNumberOfCohorts) {
  const auto cohorts = [](int until) {
    return RecordedRun(shipped_model("shrinking-gompertz",
                                     {"K=15.21", fmt::format("simulate.until={}", until)}))
        .most_cohorts;
  };
  EXPECT_LE(cohorts(2000), cohorts(400) + 5);
}

TEST(SimulatedPopulations, RefuseANegativeDensity) {
  EXPECT_THAT([] { run_population(kTide, {"simulate.density.b.value=x - 1"}); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("not negative")));
}

}  // namespace
}  // namespace stabmap

#include <fmt/format.h>

#include "core/equilibrium/blocks.hpp"
#include "core/equilibrium/reuse.hpp"
#include "tests/core/equilibrium/points.hpp"

namespace stabmap {
namespace {

TEST(Blocks, ComeInTheOrderInWhichTheyCanBeSolved) {
  const std::vector<Block> blocks = triangular_blocks({{0, 1, 2}, {3}, {0, 2, 3}, {0, 2}});
  ASSERT_EQ(blocks.size(), 3U);
  EXPECT_EQ(blocks[0].rows, std::vector<std::size_t>{1});
  EXPECT_EQ(blocks[1].columns, (std::vector<std::size_t>{0, 2}));
  EXPECT_EQ(blocks[2].columns, std::vector<std::size_t>{1});
  EXPECT_EQ(triangular_blocks({{0}, {0}}).at(0).columns.size(), 2U);
}

TEST(Reuse, FollowsFromWhatTheRatesMention) {
  const Model model = shipped_model("daphnia").model;
  EXPECT_FALSE(changes_kernels(model, find_parameter(model, "C")));
  EXPECT_TRUE(changes_kernels(model, find_parameter(model, "xA")));
}

TEST(Equilibrium, RoughGuessesLeadToTheSameOne) {
  const Spectrum expected = daphnia_report({}).spectrum;
  for (const char* births : {"1e-9", "50"}) {
    for (const char* resource : {"1e-3", "0.1", "300"}) {
      expect_same_spectrum(
          expected,
          daphnia_report({fmt::format("equilibrium.positive.guess.b={}", births),
                          fmt::format("equilibrium.positive.guess.S={}", resource)})
              .spectrum,
          3);
    }
  }
}

TEST(Equilibrium, SlowUnitsOfTimeAndDensityChangeNoVerdict) {
  for (const double mu : {0.02, 0.24, 0.3, 0.45}) {
    const Spectrum expected = daphnia_report({fmt::format("mu={}", mu)}).spectrum;
    for (const double time : {1e-7, 1.0, 1e6}) {
      for (const double density : {1e-11, 1e9}) {
        SCOPED_TRACE(fmt::format("{} {} {}", mu, time, density));
        const auto set = [](const char* name, double value) {
          return fmt::format("{}={}", name, value);
        };
        const PointReport report = daphnia_report(
            {set("mu", mu * time), set("a1", 0.5 * time), set("gamma_g", 0.15 * time),
             set("rm", 0.1 * time), set("h", 70 / time), set("C", 0.5 * density),
             set("xi", 7 / density), set("nu", 1.8 * time / density)});
        expect_same_spectrum(expected, report.spectrum, expected.roots.empty() ? 0 : 3, time);
      }
    }
  }
}

TEST(Equilibrium, ABranchIsAbsentBeyondItsFoldAndMarginalOnIt) {
  const auto report_at = [](const char* harvest) {
    return report_of(model_from_text(R"toml(
      model.equations = ["x' = x*(1 - x(t - 1)) - H"]
      parameters.H = 0.1
      equilibrium.upper = { guess = { x = 1 }, require = "x > 0" })toml",
                                     {harvest}));
  };
  const PointReport near = report_at("H=0.24999999");
  EXPECT_EQ(near.spectrum.status, Status::stable);
  EXPECT_NEAR(near.state.at(0), 0.5001, 1e-10);
  EXPECT_EQ(report_at("H=0.25").spectrum.status, Status::marginal);
  EXPECT_EQ(report_at("H=0.2500001").spectrum.status, Status::absent);
  EXPECT_EQ(report_at("H=3").spectrum.status, Status::absent);
}

TEST(Equilibrium, TheTrivialSolutionIsNotMistakenForAnEndemicOne) {
  for (const double beta : {0.2, 1.0, 1.03, 3.0, 400.0}) {
    const PointReport report = report_of(model_from_text(R"toml(
      model.equations = ["S' = m*(1 - S) - beta*S*I", "E' = beta*S*I - E - m*E", "I' = E(t - 1) - I"]
      parameters = { beta = 5, m = 0.02 }
      equilibrium.endemic = { guess = { S = 0.9, E = 1e-4, I = 1e-4 }, require = "I > 0" })toml",
                                                         {fmt::format("beta={}", beta)}));
    ASSERT_EQ(report.spectrum.status == Status::absent, beta < 1.02) << beta;
    if (beta > 1.02) {
      EXPECT_NEAR(report.state.at(0), 1.02 / beta, 1e-12);
    }
  }
}

TEST(Equilibrium, ALinearEquationHasNoPositiveOne) {
  EXPECT_EQ(report_of(model_from_text(R"toml(
    model.equations = ["y' = -2*y(t - 1)"]
    equilibrium.never = { guess = { y = 1 }, require = "y > 0" })toml"))
                .spectrum.status,
            Status::absent);
}

TEST(Equilibrium, APoleOrTheEdgeOfTheDomainEndsABranch) {
  constexpr std::string_view kModel = R"toml(
    model.equations = ["y' = c - a*sqrt(y(t - 1))"]
    parameters = { a = 1, c = 1 }
    equilibrium.one = { guess = { y = 1 }, require = "y > 0" })toml";
  for (const char* setting : {"a=0", "a=-1", "c=-0.5789"}) {
    EXPECT_EQ(report_of(model_from_text(kModel, {setting})).spectrum.status, Status::absent)
        << setting;
  }
}

TEST(Equilibrium, ALimitOfAnUnboundedIntegralMayBeAVariable) {
  const PointReport report = report_of(model_from_text(R"toml(
    model.equations = ["T = integral(exp(-s), s, T, inf)"]
    equilibrium.one.guess = { T = 0.5 })toml"));
  EXPECT_NEAR(report.state.at(0), std::exp(-report.state.at(0)), 1e-14);
}

TEST(Equilibrium, AFileAtADegeneratePointStillDecidesAbsence) {
  const ModelFile file = model_from_text(R"toml(
    model.equations = ["x' = x*(p - 1 + (q - 1)*x - x^2)"]
    parameters = { p = 1, q = 1 }
    equilibrium.upper = { guess = { x = 2 }, require = "x > 0" })toml",
                                         {"p=0.3", "q=1.5"});
  EXPECT_EQ(report_of(file).spectrum.status, Status::absent);
}

TEST(Equilibrium, IsAbsentExactlyAtItsBranchPointHoweverFlatThatIs) {
  for (const char* power : {"n=1", "n=2", "n=3", "n=6", "n=10", "n=25"}) {
    const ModelFile file = model_from_text(R"toml(
      model.equations = ["x' = p*x(t - 1)/(1 + x(t - 1)^n) - x"]
      parameters = { p = 2, n = 10 }
      equilibrium.positive = { guess = { x = 1 }, require = "x > 0" })toml",
                                           {"p=1", power});
    EXPECT_EQ(report_of(file).spectrum.status, Status::absent) << power;
  }
}

TEST(Equilibrium, IsFollowedRoundBothFoldsOfASwitch) {
  for (const char* strength : {"b=3", "b=4.5", "b=4.75", "b=6"}) {
    const ModelFile file = model_from_text(R"toml(
      model.equations = ["u' = a/(1 + v(t - 1)^2) - u", "v' = b/(1 + u(t - 1)^2) - v"]
      parameters = { a = 3, b = 2 }
      equilibrium.any.guess = { u = 3, v = 0.2 })toml",
                                           {"a=2.5", strength});
    const PointReport report = report_of(file);
    ASSERT_EQ(report.spectrum.status, Status::stable) << strength;
    EXPECT_NEAR(report.state[0] * (1 + report.state[1] * report.state[1]), 2.5, 1e-13);
  }
}

TEST(Equilibrium, IsMarginalWhereOnlyRoundingMissesAThreshold) {
  for (const char* equations : {R"toml(["x' = p*q*x - r*x", "y' = x(t - 1) - y"])toml",
                                R"toml(["x' = x*(p*y - r)", "y' = q - y - x"])toml",
                                R"toml(["x' = y", "y' = (p*q - r)*x(t - 1) - y"])toml"}) {
    const ModelFile file = model_from_text(fmt::format(R"toml(
      model.equations = {}
      parameters = {{ p = 0.1, q = 3, r = 0.3 }}
      equilibrium.free.guess = {{ x = 0, y = 3 }})toml",
                                                       equations));
    EXPECT_EQ(report_of(file).spectrum.status, Status::marginal) << equations;
  }
}

TEST(Equilibrium, ALineOfThemIsReachedFromOffTheLine) {
  const PointReport report =
      report_of(shipped_model("edge-conserved", {"equilibrium.line.guess.y=0.3"}));
  EXPECT_EQ(report.spectrum.status, Status::marginal);
  EXPECT_NEAR(report.state.at(1), 2 * report.state.at(0), 1e-14);
}

}  // namespace
}  // namespace stabmap

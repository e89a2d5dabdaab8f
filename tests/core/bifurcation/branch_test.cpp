#include <fmt/format.h>
#include <gtest/gtest.h>

#include <numbers>

#include "tests/core/bifurcation/branches.hpp"

namespace stabmap {
namespace {

constexpr double kHalfPi = std::numbers::pi / 2;

using ExpectedPoints = std::vector<std::pair<Bifurcation, double>>;

void expect_points(const Branch& branch, const ExpectedPoints& expected, double tolerance = 1e-10) {
  std::string found;
  for (const BifurcationPoint& point : branch.points) {
    found += fmt::format("{} at {}; ", name_of(point.type), point.value);
  }
  ASSERT_EQ(branch.points.size(), expected.size()) << found;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_EQ(branch.points[i].type, expected[i].first) << found;
    EXPECT_NEAR(branch.points[i].value, expected[i].second, tolerance) << found;
  }
  for (const BranchEnd& end : branch.ends) EXPECT_TRUE(end.complete) << end.reason;
}

TEST(Branch, GoesThroughBothFoldsOfAHysteresisLoop) {
  const Branch branch =
      branch_of(equations_model({"x' = p + x(t - 0.2) - x^3/3"}, "p = -1", "x = -2"), "p=-2:2");
  expect_points(branch, {{Bifurcation::fold, 2.0 / 3}, {Bifurcation::fold, -2.0 / 3}});
  EXPECT_NEAR(branch.points.at(0).state[0], -1, 1e-9);
  EXPECT_EQ(branch.samples.front().value, -2);
  EXPECT_EQ(branch.samples.back().value, 2);
  for (const BranchSample& sample : branch.samples) {
    const double margin = std::abs(sample.state[0]) - 1;
    if (std::abs(margin) < 1e-6) continue;
    EXPECT_EQ(sample.status, margin > 0 ? Status::stable : Status::unstable);
  }
}

TEST(Branch, AnIsolaCloses) {
  const Branch branch =
      branch_of(equations_model({"x' = 1 - x^2 - p^2"}, "p = 0", "x = 1"), "p=-2:2");
  expect_points(branch, {{Bifurcation::fold, 1}, {Bifurcation::fold, -1}});
  EXPECT_EQ(branch.samples.front().state, branch.samples.back().state);
}

TEST(Branch, FindsAPitchforkFromItsStemAndFromItsSide) {
  const std::string equation = "x' = (p - 1)*x(t - 0.1) - x^3";
  for (const char* guess : {"x = 0", "x = 1"}) {
    SCOPED_TRACE(guess);
    expect_points(branch_of(equations_model({equation}, "p = 2", guess), "p=0:3"),
                  {{Bifurcation::branch, 1}});
  }
  expect_points(branch_of(equations_model({equation}, "p = 2", "x = 1", "x > 0"), "p=0:3"),
                {{Bifurcation::branch, 1}});
}

TEST(Branch, FindsATranscriticalPointOfTwoCurvedBranchesAndMayStartOnIt) {
  for (const char* start : {"p = 0.5", "p = 1"}) {
    const ModelFile file = equations_model({"x' = (x - p^2)*(1/p - x)"}, start, "x = \"p^2\"");
    expect_points(branch_of(file, "p=0.25:2"), {{Bifurcation::branch, 1}}, 1e-9);
  }
}

TEST(Branch, TheRangeMayEndExactlyOnABranchPoint) {
  const Branch branch =
      branch_of(equations_model({"x' = p*x - x(t - 0.5)"}, "p = 0", "x = 0"), "p=0:1");
  expect_points(branch, {{Bifurcation::branch, 1}}, 0);
}

TEST(Branch, FindsTheSmallFoldOfABackwardBifurcation) {
  const ModelFile file =
      equations_model({"x' = x*(p - 1 + 0.002*x - x^2)"}, "p = 2", "x = 1", "x > 0");
  expect_points(branch_of(file, "p=0:3"),
                {{Bifurcation::branch, 1}, {Bifurcation::fold, 1 - 1e-6}});
}

TEST(Branch, EndsWhereSeveralVariablesVanishTogether) {
  const ModelFile seir = equations_model(
      {"S' = 0.1*(1 - S) - beta*S*I", "E' = beta*S*I - 2*E", "I' = 2*E(t - 0.3) - I"}, "beta = 2",
      "S = 0.5, E = 0.025, I = 0.05", "I > 0");
  expect_points(branch_of(seir, "beta=0.5:2.5"), {{Bifurcation::branch, 1}});
}

TEST(Branch, AnEdgeOfRequireIsNoBifurcation) {
  const Branch branch =
      branch_of(equations_model({"x' = p - x"}, "p = 2", "x = 2", "x > 1"), "p=0:3");
  expect_points(branch, {});
  EXPECT_NEAR(branch.samples.front().value, 1, 1e-11);
  EXPECT_EQ(branch.ends[0].condition, 0U);
}

TEST(Branch, SeparatesTwoHopfPointsOfOnePairThatLieCloseTogether) {
  for (const double gap : {1e-1, 1e-3, 1e-5}) {
    const std::string rate = fmt::format("(pi/2 + {} - (p - 1.3)^2)", gap * gap);
    const Branch branch = branch_of(
        equations_model({"y' = " + rate + "*y*(1 - y(t - 1))"}, "p = 0.5", "y = 1"), "p=0.4:2");
    expect_points(branch, {{Bifurcation::hopf, 1.3 - gap}, {Bifurcation::hopf, 1.3 + gap}}, 1e-9);
    EXPECT_GT(branch.points.at(0).speed, 0);
    EXPECT_LT(branch.points.at(1).speed, 0);
  }
}

TEST(Branch, SeparatesOnePairThatEntersFromAnotherThatLeaves) {
  const ModelFile file = equations_model({"x' = -p*x(t - 1)", "y' = -(pi + 1e-6 - p)/2*y(t - 2)"},
                                         "p = 1", "x = 0, y = 0");
  expect_points(branch_of(file, "p=1:2"),
                {{Bifurcation::hopf, kHalfPi}, {Bifurcation::hopf, kHalfPi + 1e-6}});
}

TEST(Branch, FindsEveryHopfPointOfALongCascade) {
  ExpectedPoints expected;
  for (int k = 0; k < 10; ++k) expected.emplace_back(Bifurcation::hopf, (4 * k + 1) * kHalfPi);
  expect_points(branch_of(shipped_model("delayed-logistic"), "r=0.1:60"), expected, 1e-9);
}

TEST(Branch, ReportsADoublePairOnce) {
  const ModelFile file =
      equations_model({"x' = -p*x(t - 1)", "y' = -p*y(t - 1)"}, "p = 1", "x = 0, y = 0");
  const Branch branch = branch_of(file, "p=1:2");
  expect_points(branch, {{Bifurcation::hopf, kHalfPi}}, 1e-6);
  EXPECT_EQ(branch.samples.back().unstable, 4);
  EXPECT_LT(branch.samples.size(), 200U);
}

TEST(Branch, RootsThatJumpAtACornerAreNoHopfPoint) {
  const ModelFile file =
      equations_model({"x' = p - x(t - 1) - 2*max(x(t - 1) - 1, 0)"}, "p = 0.5", "x = 0.5");
  const Branch branch = branch_of(file, "p=0:2");
  expect_points(branch, {});
  ASSERT_EQ(branch.jumps.size(), 1U);
  EXPECT_NEAR(branch.jumps[0], 1, 1e-6);
}

TEST(Branch, KeepsWhatItFoundAndSaysWhyItStops) {
  const Branch pole = branch_of(equations_model({"x' = 1 - (1 - p)*x"}, "p = 0", "x = 1"), "p=0:2");
  EXPECT_EQ(pole.ends[1].reason, "it escapes to infinity");
  const Branch root = branch_of(
      equations_model({"y' = p*y*(1 - y(t - 1))*(1 + 1e-30*sqrt(2 - p))"}, "p = 1", "y = 1"),
      "p=1:3");
  EXPECT_FALSE(root.ends[1].complete);
  EXPECT_NEAR(root.samples.back().value, 2, 1e-6);
  ASSERT_EQ(root.points.size(), 1U);
  EXPECT_NEAR(root.points[0].value, kHalfPi, 1e-10);
}

TEST(Branch, StartsElsewhereIfTheEquilibriumIsAbsentAtTheGivenValue) {
  const ModelFile file = shipped_model("cannibalism", {"beta=0.5"});
  expect_points(branch_of(file, "beta=0.2:2"), {{Bifurcation::branch, 1}});
  EXPECT_TRUE(branch_of(file, "beta=0.2:0.9").samples.empty());
}

TEST(Branch, DoesNotDependOnUnits) {
  for (const double unit : {1e-12, 1e12}) {
    const ModelFile file =
        equations_model({fmt::format("y' = r/{0}*y*(1 - y(t - 1)/{0})", unit)},
                        fmt::format("r = {}", unit), fmt::format("y = {}", unit), "y > 0");
    const Branch branch = branch_of(file, fmt::format("r={}:{}", unit, 2 * unit));
    expect_points(branch, {{Bifurcation::hopf, kHalfPi * unit}}, 1e-10 * unit);
    EXPECT_EQ(branch.points.at(0).lyapunov.criticality(), Criticality::supercritical);
  }
}

TEST(Branch, TellsDaphniasHopfPointFromItsBirthAtLowMortality) {
  const Branch branch = branch_of(shipped_model("daphnia", {"mu=0.01", "C=0.103"}), "C=0.05:0.103");
  ASSERT_GE(branch.points.size(), 2U);
  EXPECT_EQ(branch.points[0].type, Bifurcation::branch);
  EXPECT_NEAR(branch.points[0].value, 0.102050827853, 1e-12);
  EXPECT_EQ(branch.points[1].type, Bifurcation::hopf);
  EXPECT_NEAR(branch.points[1].value - branch.points[0].value, 3.6e-6, 5e-8);
}

}  // namespace
}  // namespace stabmap

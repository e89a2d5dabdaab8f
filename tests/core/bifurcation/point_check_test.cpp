#include "core/bifurcation/point_check.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "core/bifurcation/curve_tracer.hpp"
#include "tests/core/bifurcation/branches.hpp"

namespace stabmap {
namespace {

constexpr double kQuarterTurn = std::numbers::pi / 2;

Plane plane_of(const ModelFile& file) {
  return {&file.model, 0, {0, 0}, {{{0, -2, 2}, {1, -2, 2}}}, {}};
}

EquilibriumFamily plane_family(const ModelFile& file) {
  return {file.model, file.model.equilibria[0], std::vector{0.0, 0.0}, {{0, -2, 2}, {1, -2, 2}}, 8};
}

/// Its modes are x' = -(a ± b) x(t - 1).
ModelFile coupled_pair() {
  return equations_model({"x' = -a*x(t - 1) + b*y(t - 1)", "y' = -a*y(t - 1) + b*x(t - 1)"},
                         "a = 0\nb = 0", "x = 0, y = 0");
}

TEST(PointCheck, PassesSimpleAndMultipleRootsButNotThePointBetweenTwo) {
  const ModelFile file = coupled_pair();
  EquilibriumFamily family = plane_family(file);
  const std::vector<double> simple = {0, 0, kQuarterTurn - 0.1, 0.1};
  EXPECT_TRUE(has_root(family, simple, kQuarterTurn));
  EXPECT_FALSE(has_root(family, simple, kQuarterTurn + 1e-4));
  EXPECT_EQ(multiplicity_of(family, simple, kQuarterTurn), 1);
  const std::vector<double> uncoupled = {0, 0, kQuarterTurn, 0};
  EXPECT_TRUE(has_root(family, uncoupled, kQuarterTurn));
  EXPECT_EQ(multiplicity_of(family, uncoupled, kQuarterTurn), 2);
  EXPECT_FALSE(has_root(family, std::vector<double>{0, 0, kQuarterTurn, 1e-4}, kQuarterTurn));
}

TEST(PointCheck, TellsASimpleZeroFromADoubleOneInAnyUnitOfTime) {
  for (const std::string unit : {"1e-8", "1", "1e8"}) {
    SCOPED_TRACE(unit);
    const ModelFile file = equations_model({"x' = " + unit + "*a*x", "y' = " + unit + "*b*y"},
                                           "a = 0\nb = 0", "x = 0, y = 0");
    EquilibriumFamily family = plane_family(file);
    const std::vector<double> once = {0, 0, 1e-12, 1};
    const std::vector<double> twice = {0, 0, 1e-12, 1e-12};
    EXPECT_FALSE(has_root(family, std::vector<double>{0, 0, 1e-4, 1}, 0));
    EXPECT_TRUE(has_root(family, once, 0));
    EXPECT_FALSE(has_double_zero(family, once));
    EXPECT_TRUE(has_double_zero(family, twice));
    EXPECT_EQ(multiplicity_of(family, once, 0), 1);
    EXPECT_EQ(multiplicity_of(family, twice, 0), 2);
  }
}

TEST(PointCheck, AStateMustSolveTheEquations) {
  const ModelFile file = equations_model({"x' = a + b*x - x^3"}, "a = 0\nb = 0", "x = 1");
  EquilibriumFamily family = plane_family(file);
  EXPECT_TRUE(is_equilibrium(family, std::vector{0.5, -0.25 + 1e-10, 0.75}));
  EXPECT_FALSE(is_equilibrium(family, std::vector{0.5, -0.25 + 1e-4, 0.75}));
}

// The equations of a multiple pair also hold midway between two simple ones, all along a = π/2.
TEST(PointCheck, StopsACurveWhoseOwnEquationsLeadItAstray) {
  const ModelFile file = coupled_pair();
  const Plane plane = plane_of(file);
  CurveSeed seed{CurveType::hopf, {{kQuarterTurn, 0}, {0, 0}, kQuarterTurn}, 0, {}, {}};
  seed.multiplicity = 2;
  const BoundaryCurve curve = CurveTracer(plane, seed).curve();
  EXPECT_FALSE(curve.ends[0].complete || curve.ends[1].complete);
  for (const auto& [a, b] : gather(curve.points, &BoundaryPoint::values))
    EXPECT_NEAR(std::abs(a - kQuarterTurn), std::abs(b), 1e-5);
}

}  // namespace
}  // namespace stabmap

#include "core/bifurcation/curve_tracer.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/core/bifurcation/branches.hpp"

namespace stabmap {
namespace {

struct Trace {
  BoundaryCurve curve;
  std::vector<SpecialPoint> points;
};

/// In the square where the parameters a and b are between -2 and 2.
Trace trace_from(const std::vector<std::string>& equations, const std::string& guess,
                 CurveType type, const BoundaryPoint& start) {
  const ModelFile file = equations_model(equations, "a = 0\nb = 0", guess);
  const Plane plane{&file.model, 0, {0, 0}, {{{0, -2, 2}, {1, -2, 2}}}, {}};
  const CurveTracer tracer(plane, {type, start, 0, {}, {}});
  EXPECT_EQ(tracer.unverified(), 0);
  EXPECT_GT(tracer.curve().points.size(), 8);
  EXPECT_TRUE(tracer.curve().ends[0].complete && tracer.curve().ends[1].complete);
  return {tracer.curve(), tracer.special_points()};
}

// The pair is a² + b² - 1 ± i (3 + a), and the Lyapunov coefficient has the sign of b - 0.6.
TEST(CurveTracer, ClosesAHopfCircleAndFindsWhereItsCriticalityChanges) {
  const std::string growth = "(a^2 + b^2 - 1 + (b - 0.6)*(x^2 + y^2))";
  const Trace trace =
      trace_from({"x' = " + growth + "*x - (3 + a)*y", "y' = " + growth + "*y + (3 + a)*x"},
                 "x = 0, y = 0", CurveType::hopf, {{1, 0}, {0, 0}, 4});
  EXPECT_EQ(trace.curve.points.front().values, trace.curve.points.back().values);
  for (const BoundaryPoint& point : trace.curve.points) {
    EXPECT_NEAR(std::hypot(point.values[0], point.values[1]), 1, 1e-9);
    EXPECT_NEAR(point.omega, 3 + point.values[0], 1e-9);
    EXPECT_TRUE(point.bounding);
  }
  ASSERT_EQ(trace.points.size(), 2);
  for (const SpecialPoint& special : trace.points) {
    EXPECT_EQ(special.type, SpecialType::generalised_hopf);
    EXPECT_NEAR(special.point.values[1], 0.6, 1e-7);
  }
}

// The folds of a + b x - x³ are at a = -2x³, b = 3x².
TEST(CurveTracer, FollowsAFoldThroughItsCusp) {
  const Trace trace =
      trace_from({"x' = a + b*x - x^3"}, "x = 1", CurveType::fold, {{-0.25, 0.75}, {0.5}});
  for (const BoundaryPoint& point : trace.curve.points) {
    EXPECT_NEAR(point.values[0], -2 * std::pow(point.state[0], 3), 1e-9);
    EXPECT_NEAR(point.values[1], 3 * std::pow(point.state[0], 2), 1e-9);
  }
  EXPECT_LT(trace.curve.points.front().state[0] * trace.curve.points.back().state[0], 0);
  ASSERT_EQ(trace.points.size(), 1);
  EXPECT_EQ(trace.points[0].type, SpecialType::cusp);
  EXPECT_NEAR(trace.points[0].point.state[0], 0, 1e-6);
}

// λ = a + b exp(-λ) has the roots ±iω at a = ω cot ω, b = -ω / sin ω, which meet at (1, -1).
TEST(CurveTracer, EndsAHopfCurveAtItsBogdanovTakensPoint) {
  const Trace trace = trace_from({"x' = a*x + b*x(t - 1) - x^3"}, "x = 0", CurveType::hopf,
                                 {{1 / std::tan(1), -1 / std::sin(1)}, {0}, 1});
  for (const BoundaryPoint& point : trace.curve.points) {
    const double ratio = point.omega > 0 ? point.omega / std::sin(point.omega) : 1;
    EXPECT_NEAR(point.values[0], ratio * std::cos(point.omega), 1e-9);
    EXPECT_NEAR(point.values[1], -ratio, 1e-9);
  }
  ASSERT_EQ(trace.points.size(), 1);
  EXPECT_EQ(trace.points[0].type, SpecialType::bogdanov_takens);
  EXPECT_EQ(trace.points[0].point.omega, 0);
}

// The pair a ± i is the curve's own, and the pair b - 0.3 ± 2.5i is unstable on part of it.
TEST(CurveTracer, StopsBoundingTheStableRegionAtADoubleHopfPoint) {
  const Trace trace =
      trace_from({"x' = a*x - y - x^3", "y' = a*y + x", "u' = (b - 0.3)*u - 2.5*v",
                  "v' = (b - 0.3)*v + 2.5*u"},
                 "x = 0, y = 0, u = 0, v = 0", CurveType::hopf, {{0, -1}, {0, 0, 0, 0}, 1});
  for (const BoundaryPoint& point : trace.curve.points)
    EXPECT_EQ(point.bounding, point.values[1] < 0.3 + 1e-7) << point.values[1];
  ASSERT_EQ(trace.points.size(), 1);
  EXPECT_EQ(trace.points[0].type, SpecialType::double_hopf);
  EXPECT_NEAR(trace.points[0].point.values[1], 0.3, 1e-9);
  EXPECT_NEAR(trace.points[0].second_omega, 2.5, 1e-9);
}

}  // namespace
}  // namespace stabmap

#include <gtest/gtest.h>

#include <numbers>

#include "tests/core/bifurcation/branches.hpp"

namespace stabmap {
namespace {

BifurcationPoint only_hopf(const ModelFile& file, const std::string& range) {
  std::vector<BifurcationPoint> points = branch_of(file, range).points;
  std::erase_if(points, [](const auto& point) { return point.type != Bifurcation::hopf; });
  EXPECT_EQ(points.size(), 1U);
  return points.at(0);
}

void expect_coefficient(const BifurcationPoint& hopf, double exact) {
  EXPECT_LE(std::abs(hopf.lyapunov.value - exact), hopf.lyapunov.error) << hopf.lyapunov.value;
  EXPECT_LT(hopf.lyapunov.error, 1e-6 * std::abs(exact));
}

/// Two ways to write one model, with the same variables, have the same coefficient.
void expect_alike(const ModelFile& one, const ModelFile& other, const std::string& range) {
  const BifurcationPoint a = only_hopf(one, range);
  const BifurcationPoint b = only_hopf(other, range);
  EXPECT_NEAR(a.value / b.value, 1, 1e-9);
  EXPECT_NEAR(a.speed / b.speed, 1, 1e-6);
  EXPECT_LE(std::abs(a.lyapunov.value - b.lyapunov.value), a.lyapunov.error + b.lyapunov.error);
  EXPECT_LT(a.lyapunov.error + b.lyapunov.error, 1e-5 * std::abs(a.lyapunov.value));
}

ModelFile oscillator(const std::string& f, const std::string& g = "0") {
  return equations_model({"x' = p*x - y + " + f, "y' = x + p*y + " + g}, "p = -0.3",
                         "x = 0, y = 0");
}

TEST(Lyapunov, HutchinsonHasTheKnownAmplitude) {
  // Just past r = π/2 the squared amplitude is 40 (r - π/2)/(3π - 2).
  constexpr double pi = std::numbers::pi;
  const double speed = pi / 2 / (1 + pi * pi / 4);
  const BifurcationPoint hopf = only_hopf(shipped_model("delayed-logistic"), "r=1:2");
  EXPECT_NEAR(hopf.speed, speed, 1e-8);
  expect_coefficient(hopf, -speed * (3 * pi - 2) / 10 / (pi / 2));
}

TEST(Lyapunov, EveryFunctionMatchesThePlanarFormula) {
  // With f(x) and g(x), l1 = (f''' - f'' g'')/8. Each f is made flat at x = 0.
  struct Case {
    std::string f;
    double second, third;
  };
  const double t = std::tan(1.0);
  const double h = std::tanh(1.0);
  const double bell = 2 * std::numbers::inv_sqrtpi / std::numbers::e;
  const double euler = std::numbers::egamma;
  const double zeta2 = std::numbers::pi * std::numbers::pi / 6;
  const double zeta3 = 1.2020569031595943;
  for (const Case& c : std::vector<Case>{
           {"exp(2*x) - 1 - 2*x", 4, 8},
           {"log(1 + x) - x", -1, 2},
           {"sqrt(1 + x) - 1 - x/2", -0.25, 0.375},
           {"1/(1 + x) - 1 + x", 2, -6},
           {"(1 + x)^2.5 - 1 - 2.5*x", 3.75, 1.875},
           {"(1 + x)^x - 1", 2, -3},
           {"sin(1 + x) - sin(1) - cos(1)*x", -std::sin(1.0), -std::cos(1.0)},
           {"cos(1 + x) - cos(1) + sin(1)*x", -std::cos(1.0), std::sin(1.0)},
           {"sinh(1 + x) - sinh(1) - cosh(1)*x", std::sinh(1.0), std::cosh(1.0)},
           {"cosh(1 + x) - cosh(1) - sinh(1)*x", std::cosh(1.0), std::sinh(1.0)},
           {"tan(1 + x) - tan(1) - x/cos(1)^2", 2 * t * (1 + t * t), (2 + 6 * t * t) * (1 + t * t)},
           {"tanh(1 + x) - tanh(1) - x/cosh(1)^2", -2 * h * (1 - h * h),
            (6 * h * h - 2) * (1 - h * h)},
           {"asin(0.6 + x) - asin(0.6) - 1.25*x", 0.6 / 0.512, 1.72 / 0.32768},
           {"acos(0.6 + x) - acos(0.6) + 1.25*x", -0.6 / 0.512, -1.72 / 0.32768},
           {"atan(1 + x) - pi/4 - x/2", -0.5, 0.5},
           {"atan2(1 + x, -1) - 3*pi/4 + x/2", 0.5, -0.5},
           {"erf(1 + x) - erf(1) - 2*x/sqrt(pi)/exp(1)", -2 * bell, 2 * bell},
           {"expm1(2*x) - 2*x", 4, 8},
           {"log1p(x) - x", -1, 2},
           {"lgamma(1 + x) + 0.5772156649015329*x", zeta2, -2 * zeta3},
           {"gamma(1 + x) - 1 + 0.5772156649015329*x", euler * euler + zeta2,
            -euler * euler * euler - 3 * euler * zeta2 - 2 * zeta3},
           {"if(x < 1, x^2, log(x - 1)) + floor(x + 2.5)*step(x + 1)*x^3", 2, 12},
           {"abs(x - 1)*x^2 + min(x^3, 1) + max(x^2, -1)", 4, 0}}) {
    SCOPED_TRACE(c.f);
    expect_coefficient(only_hopf(oscillator(c.f, "1.5*x^2"), "p=-0.5:0.5"),
                       (c.third - 3 * c.second) / 8);
  }
}

TEST(Lyapunov, TellsSubcriticalFromSupercriticalFromDegenerate) {
  const auto criticality = [](const std::string& f, const std::string& g) {
    return only_hopf(oscillator(f, g), "p=-0.5:0.5").lyapunov.criticality();
  };
  EXPECT_EQ(criticality("1e-6*x^3", "x^3"), Criticality::subcritical);
  EXPECT_EQ(criticality("-1e-6*x^3", "x^3"), Criticality::supercritical);
  EXPECT_EQ(criticality("0", "0"), Criticality::uncertain);
  EXPECT_EQ(criticality("x^5", "x^3"), Criticality::uncertain);
  EXPECT_EQ(criticality("0.1*x^2 + 0.01*x^3", "0.15*x^2"), Criticality::uncertain);
  // The corner decides, and no third derivative sees it.
  EXPECT_EQ(criticality("x*abs(x) - x^3", "0"), Criticality::uncertain);
}

TEST(Lyapunov, AnEndlessKernelMatchesItsLinearChain) {
  const std::string growth = "x' = r*x*(1 - z)";
  const std::string guess = "x = 1, y = 1, z = 1";
  expect_alike(equations_model({growth, "y' = x^2 - y", "z' = y - z"}, "r = 0.5", guess),
               equations_model({growth, "y = integral(exp(s)*x(t + s)^2, s, -inf, 0)",
                                "z = integral(s*exp(-s)*x(t - s)^2, s, 0, inf)"},
                               "r = 0.5", guess),
               "r=0.3:2");
}

TEST(Lyapunov, ASingularKernelMatchesItsSmoothForm) {
  const auto model = [](const std::string& memory) {
    return equations_model({"x' = r*x*(1 - (" + memory + "))"}, "r = 1", "x = 1");
  };
  expect_alike(model("1.5*integral(sqrt(s)*x(t - s), s, 0, 1)"),
               model("1.5*integral(sqrt(max(s, 0))*x(t - s), s, 0, 0.5) + "
                     "1.5*integral(sqrt(1 - s)*x(t - 1 + s), s, 0, 0.5)"),
               "r=1:5");
}

// With the kernel K, x' = p ∫ K (x³ - x)(t - s) ds has Δ = λ + p k(λ), where k is
// K's transform, and the coefficient Re(3 p k / Δ') / ω. A bell at 1 has k = exp(w² λ² / 4 - λ).
TEST(Lyapunov, SeesABellOfAnyWidth) {
  for (const auto& [width, upper] : {std::pair{"0.02", "2"}, {"1e-4", "2"}, {"1e-4", "inf"}}) {
    const std::string memory =
        std::string("integral(exp(-((s - 1)/w)^2)*(x(t - s)^3 - x(t - s)), s, 0, ") + upper + ")";
    const ModelFile file = equations_model({"x' = p*" + memory + "/(w*sqrt(pi))"},
                                           std::string("p = 1\nw = ") + width, "x = 0");
    const BifurcationPoint hopf = only_hopf(file, "p=1:2");
    const Complex lambda(0, hopf.omega);
    const double spread = std::pow(std::stod(width), 2) / 4;
    const Complex k = std::exp(spread * lambda * lambda - lambda);
    const Complex derivative = 1.0 + hopf.value * (2 * spread * lambda - 1.0) * k;
    SCOPED_TRACE(memory + width);
    expect_coefficient(hopf, (3 * hopf.value * k / derivative).real() / hopf.omega);
  }
}

/// Juveniles grow at the rate S until their size is 1, which has taken them the time T.
ModelFile consumer(const std::string& equations, const std::string& rest) {
  return model_from_text(R"toml([model]
equations = ["S' = S*(1 - S/K) - 2*S*A/(1 + S)", "T = T + 1 - integral(S(t - s), s, 0, T)", )toml" +
                         equations + R"toml(]
[parameters]
K = 1.2
[equilibrium.positive]
guess = { S = 0.7, T = 1.4, A = 0.4, b = 0.4 }
require = "b > 0"
)toml" + rest);
}

ModelFile staged_consumer(const std::string& juvenile, const std::string& adult) {
  return consumer(R"("A = adults")", R"toml([population.b]
max_age = inf
birth = { x = 0 }
growth = { x = "S" }
[[population.b.stages]]
name = "juvenile"
until = "x = 1"
)toml" + juvenile + "\n[[population.b.stages]]\nname = \"adult\"\n" +
                                         adult);
}

TEST(Lyapunov, SlowAChangeOfStageMatchesAThresholdDelayAndAMovingLimit) {
  const std::string juvenile = "mortality = 0.5";
  const std::string adult = "fecundity = \"1.5*S\"\nimpacts = { adults = 1 }\nmortality = ";
  expect_alike(staged_consumer(juvenile, adult + "0.5"),
               consumer(R"e("A = integral(b(t - s)*exp(-s/2), s, T, 80)", "b = 1.5*S*A")e", ""),
               "K=1:20");
  expect_alike(staged_consumer(juvenile, adult + "0.6"),
               consumer(R"e("A' = b(t - T)*exp(-T/2)*S/S(t - T) - 0.6*A", "b = 1.5*S*A")e", ""),
               "K=1:20");
}

TEST(Lyapunov, SlowACornerInARateMatchesAChangeOfStage) {
  const std::string mortality = "mortality = 0.5\n";
  const auto rates = [&](const std::string& surplus) {
    return mortality + "fecundity = \"S*" + surplus + "\"\nimpacts = { adults = \"" + surplus +
           "\" }";
  };
  expect_alike(staged_consumer(mortality, rates("(x - 1)")),
               consumer(R"("A = adults")",
                        "[population.b]\nmax_age = inf\nbirth = { x = 0 }\n"
                        "growth = { x = \"S\" }\n" +
                            rates("max(x - 1, 0)")),
               "K=1:20");
}

TEST(Lyapunov, SlowANarrowBellInARateMatchesItsIntegral) {
  const auto bell = [](const std::string& age) { return "500*exp(-((" + age + " - 1)/0.001)^2)"; };
  const std::string head = R"toml(parameters.p = 1
equilibrium.e = { guess = { z = 1, b = 3 }, require = "b > 0" }
definitions.f = "1 + p*(1 - z)"
model.equations = ["z' = 2*()toml";
  const std::string seen = "integral(" + bell("s") + "*exp(-s)*b(t - s), s, 0, 3)";
  expect_alike(
      model_from_text(head + seen + R"e( - z)", "b = f*integral(exp(-s)*b(t - s), s, 0, 3)"])e"),
      model_from_text(head + R"toml(seen - z)"]
[population.b]
max_age = 3
mortality = 1
fecundity = "f"
impacts.seen = ")toml" +
                      bell("age") + '"'),
      "p=0.5:2");
}

TEST(Lyapunov, SlowAPopulationMatchesItsMomentEquations) {
  const std::string head = "[model]\nequations = [\"S' = 3*S*log(K/S) - fr*Y\", ";
  const std::string tail = R"toml(]
[parameters]
K = 10
[definitions]
fr = "S/(1 + S)"
[equilibrium.positive]
guess = { S = 4, b = 8, N = 80, X = 28, Y = 13 }
require = "b > 0"
)toml";
  const std::string moments = R"e("b = 0.75*fr*Y", "N' = b - 0.1*N",
    "X' = 0.075*(fr*N - X) - 0.1*X", "Y' = 0.15*(fr*X - Y) - 0.1*Y")e";
  const std::string population = R"toml([population.b]
max_age = inf
birth = { x = 0 }
growth = { x = "0.075*(fr - x)" }
mortality = 0.1
fecundity = "0.75*fr*x^2"
impacts = { m0 = 1, m1 = "x", m2 = "x^2" }
)toml";
  expect_alike(model_from_text(head + moments + tail),
               model_from_text(head + R"("N = m0", "X = m1", "Y = m2")" + tail + population),
               "K=5:16");
}

}  // namespace
}  // namespace stabmap

// Measures the order of each integrator by halving a fixed step.
#include <gtest/gtest.h>

#include "core/simulation/initial_state.hpp"
#include "tests/core/simulation/runs.hpp"

namespace stabmap {
namespace {

/// The first channel at the scenario's end, after equal steps.
double after_fixed_steps(const ModelFile& file, int steps, std::size_t stages) {
  constexpr double kTight = 1e-12;
  Model model = file.model;
  const std::vector<double> parameters = model.parameter_values();
  const std::vector<double> guesses(model.variables.size(), 1);
  RadauStepper method(model, parameters,
                      begin_scenario(model, file.scenario, parameters, guesses, kTight).state,
                      kTight);
  for (int i = 1; i <= steps; ++i) {
    EXPECT_EQ(method.attempt({.end = *file.scenario.until * i / steps, .stages = stages}).trouble,
              "");
    method.accept();
  }
  return method.state()[0];
}

double measured_order(const ModelFile& file, double exact, int steps, std::size_t stages) {
  const auto error = [&](int count) {
    return std::abs(after_fixed_steps(file, count, stages) - exact);
  };
  return std::log2(error(steps) / error(4 * steps)) / 2;
}

TEST(Order, OfADelayEquationIsTwiceTheStagesLessOne) {
  const ModelFile file =
      equations_file(R"("y' = -y(t - pi/2) + y^2 - sin(t)^2")", "y = 'sin(t)'", M_PI / 2 * 3);
  for (const std::size_t stages : {1, 2, 3}) {
    EXPECT_NEAR(measured_order(file, -1, stages == 1 ? 384 : 24, stages), 2.0 * stages - 1, 0.2);
  }
}

TEST(Order, WithADelayBetweenTheStepsIsAtLeastTheStagesPlusOne) {
  const ModelFile file = equations_file(
      R"x("y' = exp(0.37 + 0.1*sin(t))*y(t - 0.37 - 0.1*sin(t))")x", "y = 'exp(t)'", 3);
  for (const std::size_t stages : {2, 3, 4})
    EXPECT_GT(measured_order(file, std::exp(3), 6, stages), stages + 0.7);
}

TEST(Order, OfARenewalEquationIsTwiceTheStagesLessOne) {
  const ModelFile file = equations_file(
      R"x("b = integral(exp(-s)*b(t - s), s, 0, 1)*2/(1 - exp(-2))")x", "b = 'exp(t)'", 3);
  for (const std::size_t stages : {2, 3}) {
    EXPECT_NEAR(measured_order(file, std::exp(3), 12, stages), 2.0 * stages - 1, 0.2);
  }
}

// With births of 6 exp(t), the sizes 1 - exp(-age) add up to 6 exp(t) (1/2 - 1/3).
TEST(Order, SlowOfAPopulationIsAtLeastFive) {
  const ModelFile file = model_from_text(R"x(
      [model]
      equations = ["M = m"]
      [population.b]
      max_age = inf
      birth = { x = 0 }
      growth = { x = "1 - x" }
      mortality = 1
      fecundity = "6*x"
      impacts = { m = "x" }
      [simulate]
      until = 2
      history = { b = "6*exp(t)" })x");
  EXPECT_GT(measured_order(file, 6 * std::exp(2), 8, 5), 4.7);
}

// Size is exp(age), so they mature at age 0.7. Adults shrink, and with births of exp(t) their sizes
// add up to exp(t - 0.7) / 4.
TEST(Order, SlowOfAPopulationWithJumpsBetweenStagesIsAtLeastFour) {
  const ModelFile file = model_from_text(R"x(
      [model]
      equations = ["M = m"]
      [population.b]
      max_age = inf
      birth = { x = 1 }
      [[population.b.stages]]
      name = "young"
      until = "x = exp(0.7)"
      growth = { x = "x" }
      mortality = 1
      [[population.b.stages]]
      name = "old"
      growth = { x = "-x" }
      mortality = 2
      fecundity = "4*exp(0.7)*x"
      impacts = { m = "4*exp(0.7)*x" }
      [simulate]
      until = 3
      history = { b = "exp(t)" })x");
  EXPECT_GT(measured_order(file, std::exp(3), 12, 5), 4);
}

}  // namespace
}  // namespace stabmap

// The linear system against differences of the nonlinear model.
//
// If the environment is disturbed by ε exp(λt), an output changes by ε exp(λt) times the derivative
// by ε of ∫ exp(-λa) F o da along one life that feels ε exp(λa) at age a. That life is integrated
// here by Runge–Kutta steps, with none of the product's machinery.
#include <algorithm>
#include <random>

#include "tests/core/equilibrium/points.hpp"

namespace stabmap {
namespace {

using Numbers = std::vector<double>;

class DisturbedLife {
 public:
  DisturbedLife(const Model& model, const Numbers& state, std::size_t variable, double size,
                double lambda)
      : model_(&model),
        population_(model.populations.data()),
        values_(model.parameter_values()),
        slot_(model.variable_slot(variable)),
        level_(state[variable]),
        size_(size),
        lambda_(lambda) {
    values_.insert(values_.end(), state.begin(), state.end());
    values_.resize(model.slot_count);
  }

  /// ∫ exp(-λa) F o da for each output.
  Numbers outputs() {
    values_[slot_] = level_ + size_;
    Numbers y;  // The states, the cumulated mortality, the outputs
    for (const IndividualState& state : population_->states)
      y.push_back(model_->graph.evaluate(state.birth, values_));
    y.resize(y.size() + 1 + population_->outputs.size());
    const double max_age = model_->graph.evaluate(population_->max_age, values_);
    double age = 0;
    for (const Stage& stage : population_->stages) {
      std::vector<Expr> rates = stage.growth;
      rates.push_back(stage.mortality);
      rates.insert(rates.end(), stage.outputs.begin(), stage.outputs.end());
      rates.push_back(stage.until.value_or(Expr::one));
      tape_ = Tape(model_->graph, rates);
      live_through_stage(age, max_age, y);
    }
    return {y.end() - std::ssize(population_->outputs), y.end()};
  }

 private:
  Numbers slope(double age, const Numbers& y) {
    const std::size_t m = population_->states.size();
    values_[population_->age] = age;
    values_[slot_] = level_ + size_ * std::exp(lambda_ * age);
    for (std::size_t i = 0; i < m; ++i) values_[population_->states[i].slot] = y[i];
    tape_.bind(values_);
    Numbers rates(y.size());
    for (std::size_t i = 0; i < y.size(); ++i)
      rates[i] = tape_[i] * (i > m ? std::exp(-y[m] - lambda_ * age) : 1);
    return rates;
  }

  Numbers step(double age, const Numbers& y, double length) {
    Numbers next = y;
    Numbers k(y.size());
    for (const double share : {0.0, 0.5, 0.5, 1.0}) {
      for (std::size_t i = 0; i < y.size(); ++i) k[i] = y[i] + share * length * k[i];
      k = slope(age + share * length, k);
      for (std::size_t i = 0; i < y.size(); ++i) next[i] += length * k[i] / (share == 0.5 ? 3 : 6);
    }
    return next;
  }

  bool side(double age, const Numbers& y) {
    slope(age, y);
    return tape_[y.size()] > 0;
  }

  void live_through_stage(double& age, double max_age, Numbers& y) {
    const bool start = side(age, y);
    for (double length = 0.05; age < max_age && length > 1e-13;) {
      length = std::min(length, max_age - age);
      const Numbers next = step(age, y, length);
      if (side(age + length, next) == start) {
        y = next;
        age += length;
      } else {
        length /= 2;
      }
    }
  }

  const Model* model_;
  const Population* population_;
  Numbers values_;
  Slot slot_;
  double level_, size_, lambda_;
  Tape tape_;
};

// The first variable is the birth rate, so row 0 of Δ is minus the births' response.
void expect_births_respond_as_differences_say(const ModelFile& file, const Numbers& state) {
  const std::size_t n = state.size();
  SteadyModel steady(file.model);
  const LinearSystem* const system = steady.linearise(state);
  ASSERT_NE(system, nullptr) << steady.trouble();
  for (const double lambda : {-0.3, 0.0, 0.08}) {
    std::vector<Complex> matrix(n * n);
    std::vector<Complex> slope(n * n);
    ASSERT_TRUE(characteristic_matrix(*system, lambda, matrix, slope));
    const double direct = DisturbedLife(file.model, state, 1, 0, lambda).outputs()[0];
    EXPECT_NEAR(1 - matrix[0].real(), direct, 1e-7 * direct);
    for (std::size_t variable = 1; variable < n; ++variable) {
      const double size = 2e-6 * state[variable];
      const double difference =
          (DisturbedLife(file.model, state, variable, size, lambda).outputs()[0] -
           DisturbedLife(file.model, state, variable, -size, lambda).outputs()[0]) /
          (2 * size);
      EXPECT_NEAR(-matrix[variable].real() / state[0], difference, 2e-6 * std::abs(difference))
          << lambda;
    }
  }
}

TEST(Linearisation, JumpsInEveryRateMatchDifferences) {
  expect_births_respond_as_differences_say(shipped_model("daphnia-jumps"), {0.001, 0.13});
}

TEST(Linearisation, TwoStatesThreeStagesAndTwoResourcesMatchDifferences) {
  expect_births_respond_as_differences_say(shipped_model("two-resources"), {0.06, 1.6, 0.3});
}

TEST(Linearisation, StatesThatRotateAndDependOnTheEnvironmentAtBirthMatchDifferences) {
  expect_births_respond_as_differences_say(model_from_text(R"toml(
    model.equations = ["S' = 1 - S - eaten"]
    [population.b]
    max_age = 20
    birth = { x = "0.3*S", y = "0.2 + 0.1*S^2" }
    growth = { x = "0.5*S - 0.1*x - 0.2*y", y = "0.3*x - 0.2*y" }
    mortality = "0.05 + 0.01*age + 0.03*x*y/S"
    impacts = { eaten = "x*S" }
    [[population.b.stages]]
    name = "young"
    until = "x + y + 0.1*age = 2"
    [[population.b.stages]]
    name = "prime"
    until = "age = 12"
    growth = { x = "0.2*S - 0.3*y" }
    fecundity = "S*(1 + x^2)"
    [[population.b.stages]]
    name = "old"
    fecundity = "0.2*y^2"
    )toml"),
                                           {0.5, 0.9});
}

TEST(Linearisation, APopulationAndItsEquationsHaveOneSpectrum) {
  const ModelFile population = model_from_text(R"toml(
    model.equations = ["S' = S*(1 - S) - eaten"]
    parameters = { beta = 2, a_mat = 3, m = 0.1 }
    equilibrium.positive = { guess = { b = 0.5, S = 0.5 }, require = "b > 0" }
    [population.b]
    max_age = 4
    mortality = "m"
    stages = [{ name = "young", until = "age = a_mat" },
              { name = "adult", fecundity = "beta*S", impacts = { eaten = "S" } }])toml");
  const ModelFile equations = model_from_text(R"toml(
    model.equations = ["b = beta*S*adults", "S' = S*(1 - S) - S*adults"]
    parameters = { beta = 2, a_mat = 3, m = 0.1 }
    definitions.adults = "integral(exp(-m*a)*b(t - a), a, a_mat, 4)"
    equilibrium.positive = { guess = { b = 0.5, S = 0.5 }, require = "b > 0" })toml");
  std::mt19937 random(29);
  std::uniform_real_distribution<double> uniform(0, 1);
  for (int trial = 0; trial < 40; ++trial) {
    const Numbers values{0.5 + 10 * uniform(random), 0.2 + 3.6 * uniform(random),
                         0.5 * uniform(random)};
    const auto spectrum_at = [&values](const ModelFile& file) {
      Numbers parameters(3);
      parameters[find_parameter(file.model, "beta")] = values[0];
      parameters[find_parameter(file.model, "a_mat")] = values[1];
      parameters[find_parameter(file.model, "m")] = values[2];
      return analyse(file.model, 0, parameters, file.spectrum_options).spectrum;
    };
    const Spectrum expected = spectrum_at(equations);
    EXPECT_LE(expected.status, Status::absent);
    expect_same_spectrum(expected, spectrum_at(population),
                         expected.status == Status::absent ? 0 : 6);
  }
}

}  // namespace
}  // namespace stabmap

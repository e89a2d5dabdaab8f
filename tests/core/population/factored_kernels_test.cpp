#include "core/population/factored_kernels.hpp"

#include <gtest/gtest.h>

#include "core/population/population_kernels.hpp"
#include "tests/support/models.hpp"

namespace stabmap {
namespace {

/// Two states, two resources, and a birth and an end of a stage that both feel the environment.
constexpr const char* kTwoStates = R"toml(
  model.equations = ["S' = 1 - S - eaten", "R' = 1 - R - eaten"]
  parameters.p = 1.0
  [population.b]
  max_age = 30
  birth = { x = "0.2 + 0.1*S", y = 0.1 }
  growth = { x = "0.2*(3*p*S - x) + 0.05*y", y = "0.1*(R*x - y)" }
  mortality = "0.05 + 0.04*y/(1 + S)"
  impacts = { eaten = "x*S" }
  [[population.b.stages]]
  name = "young"
  until = "x = 1 + 0.2*R"
  [[population.b.stages]]
  name = "old"
  fecundity = "0.3*x*y*R"
)toml";

LifeHistory history_of(const Model& model) {
  Graph graph = model.graph;
  return {model, model.populations[0], graph};
}

/// With every variable at `level`.
struct Life {
  Life(const Model& model, double parameter, double level) : history(history_of(model)) {
    std::vector<double> values = model.parameter_values();
    values.resize(model.slot_count, level);
    values[0] *= parameter;
    EXPECT_TRUE(history.update(values, 50, true));
    EXPECT_TRUE(kernels.update(history));
    EXPECT_TRUE(factored.assign(history, 50));
    fitted.assign(kernels.family());
  }

  std::vector<simd::Transform> transforms(Complex lambda) {
    std::vector<simd::Transform> results(kernels.family().count);
    EXPECT_TRUE(fitted.evaluate(lambda, results.data()));
    return results;
  }

  LifeHistory history;
  PopulationKernels kernels;
  FactoredKernels factored;
  KernelTransform fitted;
};

std::vector<ModelFile> models() {
  return {shipped_model("daphnia"), shipped_model("daphnia-jumps"),
          shipped_model("shrinking-gompertz"), model_from_text(kTwoStates)};
}

TEST(FactoredKernels, HaveTheTransformsOfTheFittedOnes) {
  for (const ModelFile& file : models()) {
    Life life(file.model, 1, 0.8);
    for (const Complex lambda : {Complex(0.1, 0), {-0.02, 0.2}, {0.01, 0.9}, {0, 4}, {1.5, 0.3}}) {
      const std::vector<simd::Transform> expected = life.transforms(lambda);
      std::vector<simd::Transform> found(expected.size());
      ASSERT_TRUE(life.factored.evaluate(lambda, found.data()));
      for (std::size_t k = 0; k < found.size(); ++k) {
        SCOPED_TRACE(testing::Message() << file.model.title << lambda << k);
        const double error = found[k].error + expected[k].error;
        EXPECT_LE(std::abs(found[k].value - expected[k].value), error);
        EXPECT_LE(std::abs(found[k].derivative - expected[k].derivative), 1000 * error);
        EXPECT_LE(found[k].error, 1e-9 * std::abs(life.transforms(-0.02)[k].value));
      }
    }
  }
}

TEST(FactoredKernels, BoundTheDistanceOfTwoLivesAtEveryFrequency) {
  constexpr double kSigma = -0.02;
  for (const ModelFile& file : models()) {
    Life one(file.model, 1, 0.8);
    Life other(file.model, 1.01, 0.81);
    std::vector<double> bounds;
    ASSERT_TRUE(one.factored.bound_distance(other.factored, kSigma, bounds));
    std::vector<double> largest(bounds.size());
    for (int step = 0; step < 500; ++step) {
      const auto a = one.transforms({kSigma, 0.01 * step});
      const auto b = other.transforms({kSigma, 0.01 * step});
      for (std::size_t k = 0; k < a.size(); ++k)
        largest[k] =
            std::max(largest[k], std::abs(a[k].value - b[k].value) - a[k].error - b[k].error);
    }
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      EXPECT_GE(bounds[k], largest[k]) << file.model.title << k;
      EXPECT_LE(bounds[k], 30 * largest[k] + 1e-12) << file.model.title << k;
    }
  }
}

}  // namespace
}  // namespace stabmap

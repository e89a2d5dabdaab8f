#include "core/certify/status_rule.hpp"

#include <numbers>

#include "tests/core/spectrum/systems.hpp"

namespace stabmap {
namespace {

/// The companion system of (λ - root)^order.
LinearSystem power_system(std::size_t order, double root) {
  std::vector<double> coefficients = {1};  // Rising powers
  for (std::size_t k = 0; k < order; ++k) {
    coefficients.insert(coefficients.begin(), 0);
    for (std::size_t j = 0; j <= k; ++j) coefficients[j] -= root * coefficients[j + 1];
  }
  std::vector<double> matrix(order * order);
  for (std::size_t j = 0; j < order; ++j) {
    if (j + 1 < order) matrix[j * order + j + 1] = 1;
    matrix[(order - 1) * order + j] = -coefficients[j];
  }
  return ode_system(order, matrix);
}

TEST(StatusRule, OnlyASmallErrorPutsARootOnTheBorder) {
  EXPECT_EQ(side_of(1e-9, 1e-8, 1), Side::border);
  EXPECT_EQ(side_of(1e-9, 1e-8, 1e-4), Side::unknown);
  EXPECT_EQ(side_of(-2, 2e9, 2), Side::unknown);
  EXPECT_EQ(side_of(-2, 1, 2), Side::stable);
  EXPECT_EQ(side_of(2, 1, 2), Side::unstable);
  EXPECT_EQ(side_of(2, NAN, 2), Side::unknown);
}

TEST(StatusRule, OneUnstableRootDecidesAndOneUnknownRootLeavesItOpen) {
  SideTally tally;
  EXPECT_EQ(tally.status(false), Status::unresolved);
  EXPECT_EQ(tally.status(true), Status::stable);
  tally.add(Side::border);
  EXPECT_EQ(tally.status(true), Status::marginal);
  tally.add(Side::unknown);
  EXPECT_EQ(tally.status(true), Status::unresolved);
  tally.add(Side::unstable);
  EXPECT_EQ(tally.status(false), Status::unstable);
}

TEST(StatusRule, UncertainCoefficientsLeaveARootOnTheAxisUnresolvedInAnyUnitOfTime) {
  for (const double unit : {1e-6, 1.0, 1e6}) {
    LinearSystem system = scalar_system(0, -std::numbers::pi / 2 / unit, unit);
    system.uncertainty = 1e-9;
    EXPECT_EQ(spectrum_of(system).status, Status::marginal) << unit;
    system.uncertainty = 1e-4;
    const Spectrum spectrum = spectrum_of(system);
    EXPECT_EQ(spectrum.status, Status::unresolved) << unit;
    EXPECT_FALSE(spectrum.unstable.has_value());
  }
}

TEST(StatusRule, ACoefficientThatCancellationHasEatenIsNotMarginal) {
  LinearSystem system = empty_system({1});
  system.add_present(0, 0, -0.5, 1e16);
  EXPECT_EQ(spectrum_of(system).status, Status::unresolved);
}

TEST(Clusters, ARootOfHighMultiplicityIsListedWithinItsError) {
  for (const int order : {5, 6, 9, 12}) {
    for (const double root : {-1e3, -1.0, 1e-3, 1.0}) {
      SCOPED_TRACE(testing::Message() << order << " at " << root);
      const Spectrum spectrum = spectrum_of(power_system(order, root), order);
      EXPECT_EQ(spectrum.status, root > 0 ? Status::unstable : Status::stable);
      EXPECT_EQ(spectrum.unstable, root > 0 ? order : 0);
      ASSERT_EQ(std::ssize(spectrum.roots), order);
      for (const auto& [value, error] : spectrum.roots) EXPECT_LE(std::abs(value - root), error);
    }
  }
}

TEST(Clusters, AGuessLeadsToARootThatManyUnitsShareWithoutAMatrix) {
  constexpr std::size_t kUnits = 12;
  LinearSystem system = empty_system(std::vector<std::uint8_t>(kUnits, 1));
  for (std::size_t i = 0; i < kUnits; ++i) system.add_delayed(i, i, 1, std::numbers::e);
  const Complex guess = 1.05;
  SpectrumSolver solver({});
  const Spectrum& spectrum = solver.solve(system, {&guess, 1});
  EXPECT_EQ(spectrum.degree, 0);
  EXPECT_EQ(spectrum.unstable, 12);
  EXPECT_NEAR(spectrum.roots.at(0).value.real(), 1, 1e-12);
}

}  // namespace
}  // namespace stabmap

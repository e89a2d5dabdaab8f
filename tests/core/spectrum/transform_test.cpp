#include "core/spectrum/kernel_transform.hpp"
#include "tests/core/spectrum/systems.hpp"

namespace stabmap {
namespace {

// exp(-θ/2) cos(3θ) on [1, 20].
KernelFamily damped_wave() {
  return fitted_kernel([](double s) { return std::exp(-s / 2) * std::cos(3 * s); }, 1, 20);
}

Complex damped_wave_transform(Complex lambda) {
  return (integral_of_exponential(lambda + Complex(0.5, 3), 1, 20) +
          integral_of_exponential(lambda + Complex(0.5, -3), 1, 20)) /
         2.0;
}

TEST(KernelTransform, MatchesTheClosedFormWithinItsErrorAtEveryFrequency) {
  const KernelFamily family = damped_wave();
  KernelTransform transform;
  transform.assign(family);
  for (const double sigma : {-0.9, -0.5, 0.0, 2.0, 40.0}) {
    for (int k = 0; k <= 30; ++k) {
      const double omega = (std::pow(1.3, k) - 1) / 3;
      const Complex lambda(sigma, omega);
      simd::Transform result;
      ASSERT_TRUE(transform.evaluate(lambda, &result));
      const double size = std::abs(integral_of_exponential(sigma + 0.5 + 1e-9, 1, 20));
      EXPECT_LE(std::abs(result.value - damped_wave_transform(lambda)), result.error + 1e-15 * size)
          << lambda;
      EXPECT_LE(result.error, 1e-12 * size) << lambda;
      const Complex derivative =
          (damped_wave_transform(lambda + 1e-6) - damped_wave_transform(lambda - 1e-6)) / 2e-6;
      EXPECT_LE(std::abs(result.derivative - derivative), 1e-7 * size) << lambda;
    }
  }
}

TEST(KernelTransform, SamplesOnALineAreTheClosedFormAndStayBelowTheBound) {
  const KernelFamily family = damped_wave();
  KernelTransform transform;
  transform.assign(family);
  for (const double sigma : {-0.7, 0.0, 1.0}) {
    const simd::Line line{sigma, 0.07, 800};
    std::vector<double> samples(2 * line.count);
    simd::sample_transforms(transform.table(), family.panels.size(), line, samples.data());
    transform.weigh(sigma);
    for (std::size_t k = 1; k < line.count; ++k) {
      const Complex lambda(sigma, static_cast<double>(k) * line.step);
      const Complex exact = damped_wave_transform(lambda);
      double bound = 0;
      transform.bound(lambda.imag(), &bound);
      EXPECT_LE(std::abs(exact), bound);
      EXPECT_LE(std::abs(Complex(samples[k], samples[line.count + k]) - exact), 1e-9 * bound);
    }
  }
}

TEST(KernelTransform, ASingularKernelKeepsItsIntegralAndAUsefulBound) {
  const KernelFamily family = fitted_kernel([](double s) { return 1 / std::sqrt(s); }, 0, 1);
  KernelTransform transform;
  transform.assign(family);
  simd::Transform result;
  ASSERT_TRUE(transform.evaluate(0, &result));
  EXPECT_NEAR(result.value.real(), 2, 1e-12);
  // The transform falls like sqrt(π / λ).
  transform.weigh(0);
  double bound = 0;
  transform.bound(1e4, &bound);
  EXPECT_GT(bound, 0.0177);
  EXPECT_LT(bound, 0.06);
}

}  // namespace
}  // namespace stabmap

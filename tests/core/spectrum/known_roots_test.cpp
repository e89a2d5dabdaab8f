#include <iomanip>
#include <numbers>
#include <random>

#include "tests/core/spectrum/systems.hpp"

namespace stabmap {
namespace {

using std::numbers::pi;

// The solution of w + log(w) = log_z: the Lambert W function, on the branch that Im log_z selects.
Complex lambert_of_logarithm(Complex log_z) {
  Complex w = std::abs(log_z) > 1.5 ? log_z - std::log(log_z) : Complex(0.6, log_z.imag() / 2);
  if (log_z.imag() == 0 && log_z.real() < 0) w = std::exp(log_z);
  if (std::abs(w) < 1e-16) return w;
  for (int step = 0; step < 100; ++step) w -= (w + std::log(w) - log_z) / (1.0 + 1.0 / w);
  return w;
}

// Root k, from the right, of x' = a x + b x(t - τ): a + W(bτ exp(-aτ)) / τ.
Complex lambert_root(double a, double b, double tau, int k) {
  const double size = std::log(std::abs(b) * tau) - a * tau;
  if (b > 0) return a + lambert_of_logarithm({size, 2 * pi * k}) / tau;
  if (size > -1) return a + lambert_of_logarithm({size, pi * (2 * k + 1)}) / tau;
  if (k > 1) return a + lambert_of_logarithm({size, pi * (2 * k - 1)}) / tau;
  // Two real roots, w = -exp(u), on either side of u = 0.
  double near = 0;
  double far = k == 0 ? size - 1 : std::log(-2 * size + 2);
  for (int step = 0; step < 200; ++step) {
    const double u = (near + far) / 2;
    (u - std::exp(u) > size ? near : far) = u;
  }
  return a - std::exp(near) / tau;
}

TEST(KnownRoots, SlowScalarDelayEquationsFollowLambertW) {
  std::mt19937 random(2013);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const auto signed_decades = [&] {
    return std::copysign(std::pow(10, 2 * uniform(random)), uniform(random));
  };
  for (int trial = 0; trial < 1500; ++trial) {
    const double a = signed_decades();
    const double b = signed_decades();
    const double tau = std::pow(10, 2.5 * uniform(random) - 0.5);
    SCOPED_TRACE(testing::Message() << std::setprecision(17) << a << ", " << b << ", " << tau);
    const Spectrum spectrum = spectrum_of(scalar_system(a, b, tau), 3);
    int unstable = 0;
    for (int k = 0; lambert_root(a, b, tau, k).real() > 0; ++k) {
      unstable += std::abs(lambert_root(a, b, tau, k).imag()) > 0 ? 2 : 1;
    }
    ASSERT_EQ(spectrum.status, unstable > 0 ? Status::unstable : Status::stable);
    ASSERT_EQ(spectrum.unstable, unstable);
    ASSERT_EQ(spectrum.roots.size(), 3U);
    for (int k = 0; k < 3; ++k) {
      const auto [value, error] = spectrum.roots[k];
      const Complex exact = lambert_root(a, b, tau, k);
      ASSERT_LE(std::abs(value - exact), error + 1e-14 * (std::abs(a) + std::abs(exact)))
          << k << value << exact;
      ASSERT_LE(error, 1e-10 * std::max(1.0, std::abs(exact)));
    }
  }
}

// A random mixed system in which x = v exp(λt) is made a solution by the choice of two more terms
// in each row.
TEST(KnownRoots, SlowAPlantedRootComesBack) {
  std::mt19937 random(2015);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 100; ++trial) {
    SCOPED_TRACE(trial);
    const std::size_t n = 1 + trial % 5;
    const Complex lambda(0.3 * uniform(random), 1.7 + uniform(random));
    std::vector<std::uint8_t> differential;
    std::vector<Complex> v;
    for (std::size_t i = 0; i < n; ++i) {
      differential.push_back(uniform(random) > -0.2 ? 1 : 0);
      v.push_back(std::polar(1.0, pi * uniform(random)));
    }
    const double rate = uniform(random);
    const std::array<std::pair<double, double>, 3> spans{
        {{0, 0.4}, {0.5, 0.9}, {0.3, 2 + uniform(random)}}};
    std::vector<KernelFamily> kernels;
    std::vector<Complex> transforms;
    for (const auto& [from, to] : spans) {
      kernels.push_back(fitted_kernel([rate](double s) { return std::exp(-rate * s); }, from, to));
      transforms.push_back(integral_of_exponential(lambda + rate, from, to));
    }
    LinearSystem system = empty_system(differential);
    for (std::size_t i = 0; i < n; ++i) {
      Complex rest = (differential[i] != 0 ? lambda : 1.0) * v[i];
      for (std::size_t j = 0; j < n; ++j) {
        const double weight = uniform(random);
        system.add_distributed(i, j, kernels[2], 0, weight);
        rest -= weight * transforms[2] * v[j];
        if (differential[i] == 0 && differential[j] == 0) continue;
        const double delay = std::max(0.0, 2 * uniform(random));
        system.add_delayed(i, j, delay, weight);
        rest -= weight * std::exp(-lambda * delay) * v[j];
      }
      const Complex p = transforms[0] * v[i];
      const Complex q = transforms[1] * v[i];
      system.add_distributed(i, i, kernels[0], 0,
                             (rest * std::conj(q)).imag() / (p * std::conj(q)).imag());
      system.add_distributed(i, i, kernels[1], 0,
                             (rest * std::conj(p)).imag() / (q * std::conj(p)).imag());
    }
    const Spectrum spectrum = spectrum_of(system, 30);
    ASSERT_TRUE(spectrum.unstable.has_value());
    const auto found = std::ranges::find_if(spectrum.roots, [&](const Root& root) {
      return std::abs(root.value - lambda) <= root.error + 1e-13;
    });
    ASSERT_NE(found, spectrum.roots.end()) << lambda << " of " << spectrum.roots.size();
    // Asking for one root, from a much smaller matrix, changes nothing.
    const Spectrum brief = spectrum_of(system);
    ASSERT_EQ(brief.unstable, spectrum.unstable);
    ASSERT_LE(std::abs(brief.roots.at(0).value - spectrum.roots[0].value), 1e-9);
  }
}

// A ring of identical units, each delayed by five lags: every mode but two is a double root.
TEST(KnownRoots, SlowTwentyEquationsWithFiveDelaysSplitIntoModes) {
  constexpr int kUnits = 20;
  const std::array delays{0.3, 0.7, 1.1, 1.9, 2.6};
  LinearSystem ring = empty_system(std::vector<std::uint8_t>(kUnits, 1));
  std::vector<Complex> expected;
  int unstable = 0;
  for (int i = 0; i < kUnits; ++i) {
    ring.add_delayed(i, i, 0, -0.5);
    LinearSystem mode = scalar_system(-0.5, 0, 1);
    for (const double delay : delays) {
      ring.add_delayed(i, (i + 1) % kUnits, delay, -0.3);
      ring.add_delayed(i, (i + kUnits - 1) % kUnits, delay, -0.3);
      mode.add_delayed(0, 0, delay, -0.6 * std::cos(2 * pi * i / kUnits));
    }
    const Spectrum part = spectrum_of(mode, 2);
    for (const Root& root : part.roots) expected.push_back(root.value);
    unstable += part.unstable.value_or(-1000);
  }
  std::ranges::sort(expected, std::greater{}, [](Complex z) { return z.real(); });
  const Spectrum spectrum = spectrum_of(ring, 6);
  EXPECT_EQ(spectrum.unstable, unstable);
  ASSERT_EQ(spectrum.roots.size(), 6U);
  for (std::size_t k = 0; k < 6; ++k)
    EXPECT_LE(std::abs(spectrum.roots[k].value - expected[k]), 1e-9);
}

TEST(KnownRoots, AHundredDelaysSumToAGeometricSeries) {
  LinearSystem system = empty_system({1});
  for (int k = 1; k <= 100; ++k) system.add_delayed(0, 0, 0.1 * k, -0.02);
  const Spectrum spectrum = spectrum_of(system, 6);
  EXPECT_EQ(spectrum.unstable, 2);
  ASSERT_EQ(spectrum.roots.size(), 6U);
  for (const auto& [lambda, error] : spectrum.roots) {
    const Complex ratio = std::exp(-0.1 * lambda);
    EXPECT_LE(std::abs(lambda + 0.02 * ratio * (1.0 - std::pow(ratio, 100)) / (1.0 - ratio)),
              1e-11);
  }
}

TEST(KnownRoots, ADoubleRootIsListedTwiceWithTheSquareRootOfTheUsualError) {
  const Spectrum spectrum = spectrum_of(scalar_system(2, -std::numbers::e, 1), 2);
  EXPECT_EQ(spectrum.unstable, 2);
  ASSERT_EQ(spectrum.roots.size(), 2U);
  for (const auto& [value, error] : spectrum.roots) {
    EXPECT_LE(std::abs(value - 1.0), error);
    EXPECT_GT(error, 1e-9);
    EXPECT_LT(error, 1e-6);
  }
}

TEST(KnownRoots, RootsOnTheAxisAreMarginal) {
  EXPECT_EQ(spectrum_of(scalar_system(0, -pi / 2, 1)).status, Status::marginal);
  EXPECT_EQ(spectrum_of(scalar_system(0, -pi / 2 + 1e-11, 1)).status, Status::stable);
  EXPECT_EQ(spectrum_of(scalar_system(0, -pi / 2 - 1e-11, 1)).status, Status::unstable);
  EXPECT_EQ(spectrum_of(scalar_system(-1, 1, 1)).status, Status::marginal);
  EXPECT_EQ(spectrum_of(scalar_system(1, -1, 1)).status, Status::marginal);  // A double zero
  EXPECT_EQ(spectrum_of(scalar_system(0, 0, 1)).status, Status::marginal);
  EXPECT_EQ(spectrum_of(scalar_system(2, -2, 1)).unstable, 1);  // Beside a zero
  LinearSystem drift = empty_system({1, 1});
  drift.add_delayed(0, 1, 0, 1);
  const Spectrum spectrum = spectrum_of(drift, 6);
  EXPECT_EQ(spectrum.status, Status::marginal);
  EXPECT_EQ(spectrum.roots.size(), 2U);
}

// y = c y(t - 1) has all its roots on the line Re λ = log |c|.
TEST(KnownRoots, ANeutralEquationIsDecidedUnlessItsChainIsOnTheAxis) {
  for (const double c : {0.5, -0.99, 1.0, -1.01, 3.0}) {
    LinearSystem system = empty_system({0});
    system.add_delayed(0, 0, 1, c);
    const Spectrum spectrum = spectrum_of(system);
    EXPECT_EQ(spectrum.status, c == 1            ? Status::unresolved
                               : std::abs(c) < 1 ? Status::stable
                                                 : Status::unstable);
    EXPECT_EQ(spectrum.unstable, std::abs(c) < 1 ? std::optional(0) : std::nullopt);
    ASSERT_EQ(spectrum.roots.size(), 1U);
    EXPECT_NEAR(spectrum.roots[0].value.real(), std::log(std::abs(c)), 1e-12);
  }
}

TEST(KnownRoots, WrongGuessesDoNotChangeTheVerdict) {
  const LinearSystem system = scalar_system(-1, -2, 60);
  const Spectrum expected = spectrum_of(system);
  for (const Complex guess : {Complex(-0.05, 30), Complex(5, 0), Complex(0.001, 1.7)}) {
    SpectrumSolver solver({});
    const Spectrum& spectrum = solver.solve(system, {&guess, 1});
    EXPECT_EQ(spectrum.unstable, 34);
    EXPECT_LE(std::abs(spectrum.roots.at(0).value - expected.roots.at(0).value), 1e-10);
  }
}

// x''' + 1.5 x'' + 0.5 x' = 0, whose matrix has a pivot of exactly zero at the root 0.
TEST(KnownRoots, AnExactZeroRootOfThreeEquationsIsMarginal) {
  const LinearSystem system = ode_system(3, {0, 1, 0, 0, 0, 1, 0, -0.5, -1.5});
  const Spectrum spectrum = SpectrumSolver({.eigenvalues = 3}).solve(system);
  EXPECT_EQ(spectrum.status, Status::marginal);
  ASSERT_EQ(spectrum.roots.size(), 3U);
  for (int k = 0; k < 3; ++k) EXPECT_NEAR(spectrum.roots[k].value.real(), -0.5 * k, 1e-12);
}

}  // namespace
}  // namespace stabmap

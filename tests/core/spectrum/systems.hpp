// Linear systems and kernels made by hand.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "core/kernels/kernel_fit.hpp"
#include "core/spectrum/spectrum_solver.hpp"

namespace stabmap {

/// One flag for each row: 1 for a differential equation, 0 for a renewal one.
inline LinearSystem empty_system(std::vector<std::uint8_t> differential) {
  LinearSystem system;
  system.differential = std::move(differential);
  system.clear();
  return system;
}

/// x' = A x, for a row-major matrix.
inline LinearSystem ode_system(std::size_t n, const std::vector<double>& matrix) {
  LinearSystem system = empty_system(std::vector<std::uint8_t>(n, 1));
  for (std::size_t e = 0; e < n * n; ++e) system.add_present(e / n, e % n, matrix[e]);
  return system;
}

/// x' = a x + b x(t - delay).
inline LinearSystem scalar_system(double a, double b, double delay) {
  LinearSystem system = empty_system({1});
  system.add_delayed(0, 0, 0, a);
  system.add_delayed(0, 0, delay, b);
  return system;
}

inline KernelFamily fitted_kernel(const std::function<double(double)>& kernel, double from,
                                  double to) {
  struct Sampler final : KernelSampler {
    const std::function<double(double)>* function = nullptr;

    std::optional<double> sample(double low, double high, std::span<panel::Row> values,
                                 std::span<panel::Row> noise) override {
      values[0] = panel::nodes(low, high);
      for (double& x : values[0]) x = (*function)(x);
      noise[0] = {};
      return std::nullopt;
    }
  } sampler;
  sampler.function = &kernel;
  KernelFamily family;
  family.reset(1);
  EXPECT_TRUE(KernelFitter().fit(sampler, std::vector{from, to}, family));
  return family;
}

/// ∫ exp(-rate θ) dθ.
inline Complex integral_of_exponential(Complex rate, double from, double to) {
  return (std::exp(-rate * from) - std::exp(-rate * to)) / rate;
}

inline Spectrum spectrum_of(const LinearSystem& system, int eigenvalues = 1) {
  return SpectrumSolver({.eigenvalues = eigenvalues}).solve(system);
}

}  // namespace stabmap

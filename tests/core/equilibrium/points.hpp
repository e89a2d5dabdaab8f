// One point of a model.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>

#include "core/stability/stability.hpp"
#include "tests/support/models.hpp"

namespace stabmap {

inline PointReport report_of(const ModelFile& file, std::size_t equilibrium = 0) {
  return analyse(file.model, equilibrium, file.model.parameter_values(), file.spectrum_options);
}

inline PointReport daphnia_report(const std::vector<std::string>& overrides,
                                  std::size_t equilibrium = 0) {
  return report_of(shipped_model("daphnia", overrides), equilibrium);
}

/// The same verdict, and the first `count` roots of `b` those of `a` times `factor`.
inline void expect_same_spectrum(const Spectrum& a, const Spectrum& b, std::size_t count,
                                 double factor = 1) {
  EXPECT_EQ(a.status, b.status);
  EXPECT_EQ(a.unstable, b.unstable);
  ASSERT_GE(std::min(a.roots.size(), b.roots.size()), count);
  for (std::size_t k = 0; k < count; ++k) {
    EXPECT_LE(std::abs(a.roots[k].value - b.roots[k].value / factor),
              1e-9 * std::max(1.0, std::abs(a.roots[k].value)))
        << k << a.roots[k].value << b.roots[k].value;
  }
}

}  // namespace stabmap

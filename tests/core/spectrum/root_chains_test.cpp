#include "core/spectrum/root_chains.hpp"

#include <gtest/gtest.h>

#include "tests/core/spectrum/systems.hpp"

namespace stabmap {
namespace {

double gain_of(const LinearSystem& system) {
  NormalForm form;
  form.assign(system);
  RootChains chains;
  chains.assign(form);
  return chains.gain();
}

// z' = -y, y = z + c y(t - 1). Its roots have |1 + 1/λ| = c exp(-Re λ), so for c just above 1 only
// those far up are unstable.
LinearSystem neutral_loop(double c) {
  LinearSystem system = empty_system({1, 0});
  system.add_delayed(0, 1, 0, -1);
  system.add_delayed(1, 0, 0, 1);
  system.add_delayed(1, 1, 1, c);
  return system;
}

TEST(RootChains, TheGainIsThatOfTheWorstPhases) {
  EXPECT_EQ(gain_of(scalar_system(1, -3, 1)), 0);
  EXPECT_NEAR(gain_of(neutral_loop(-0.7)), 0.7, 1e-14);
  LinearSystem scalar = empty_system({0});
  scalar.add_delayed(0, 0, 1, 0.5);
  scalar.add_delayed(0, 0, 1.7, -0.3);
  scalar.add_delayed(0, 0, 2.2, -0.1);
  EXPECT_NEAR(gain_of(scalar), 0.9, 1e-11);
  LinearSystem rotation = empty_system({0, 0});  // 0.3 ± 0.4i, and 0.2 turned to point that way
  for (const std::size_t i : {0, 1}) {
    rotation.add_delayed(i, i, 1, 0.3);
    rotation.add_delayed(i, 1 - i, 1, i == 0 ? 0.4 : -0.4);
    rotation.add_delayed(i, i, 1.7, 0.2);
  }
  EXPECT_NEAR(gain_of(rotation), 0.7, 1e-11);
}

TEST(RootChains, AChainThatCrossesOnlyFarUpIsUnstable) {
  for (const double c : {1.2, 1.001, 1 + 1e-8, -1.001}) {
    const Spectrum spectrum = spectrum_of(neutral_loop(c), 2);
    ASSERT_EQ(spectrum.status, Status::unstable) << c;
    EXPECT_LT(spectrum.roots[0].value.real(), std::log(std::abs(c)));
    EXPECT_EQ(spectrum.rightmost, 0) << "no root is rightmost";
  }
  EXPECT_EQ(spectrum_of(neutral_loop(0.9)).status, Status::stable);
}

TEST(RootChains, DelaysThatOnlyCouldBeUnstableAreNotCalledSo) {
  LinearSystem system = empty_system({0});  // Every root has exp(-Re λ)² = 1/0.6
  system.add_delayed(0, 0, 1, 0.9);
  system.add_delayed(0, 0, 2, -0.6);
  EXPECT_EQ(spectrum_of(system).status, Status::unresolved);
}

}  // namespace
}  // namespace stabmap

#include "core/spectrum/carried_count.hpp"

#include <gtest/gtest.h>

#include <random>

namespace stabmap {
namespace {

/// Two differential equations and two renewal ones that meet each other's present, in wild units.
LinearSystem coupled_system(std::span<const double> coefficients) {
  constexpr std::array kUnits{1.0, 1e6, 1e-4, 30.0};
  LinearSystem system;
  system.differential = {1, 0, 0, 1};
  for (std::size_t e = 0; e < 16; ++e) {
    const std::size_t row = e / 4;
    const std::size_t column = e % 4;
    const bool delayed = e % 3 == 0 && (column == 0 || column == 3);
    system.add_delayed(row, column, delayed ? 2.5 : 0,
                       coefficients[e] * kUnits[row] / kUnits[column]);
  }
  return system;
}

std::optional<int> count_on_axis(const LinearSystem& system) {
  Characteristic delta;
  delta.assign(system);
  return RootCounter().count_right_of(delta, 0);
}

TEST(CarriedCount, HoldsOnlyWhereTheCountIsTheSame) {
  std::mt19937 random(7);
  std::normal_distribution<double> normal(0, 0.5);
  int held = 0;
  int changed = 0;
  for (int trial = 0; trial < 100; ++trial) {
    std::array<double, 16> start{};
    for (double& coefficient : start) coefficient = normal(random);
    const LinearSystem anchor = coupled_system(start);
    Characteristic delta;
    delta.assign(anchor);
    RootCounter counter;
    counter.leave_headroom(true);
    CarriedCount carried;
    if (!carried.anchor(delta, counter, std::array{0.0}, {}, 0)) continue;
    for (int power = 0; power < 20; ++power) {
      const double size = 1e-3 * std::pow(1.5, power);
      std::array<double, 16> moved = start;
      moved[random() % 16] += size * normal(random);
      const LinearSystem other = coupled_system(moved);
      carried.clear_changes();
      for (std::size_t k = 0; const auto& term : other.present) {
        carried.add_change(carried.place_of(term.row, term.column),
                           std::abs(term.coefficient - anchor.present[k++].coefficient));
      }
      for (std::size_t k = 0; const auto& term : other.delayed) {
        carried.add_change(carried.place_of(term.row, term.column, 2.5),
                           std::abs(term.coefficient - anchor.delayed[k++].coefficient));
      }
      const bool holds = carried.holds();
      const bool same = count_on_axis(other) == count_on_axis(anchor);
      EXPECT_TRUE(same || !holds) << trial << " " << size;
      held += holds ? 1 : 0;
      changed += same ? 0 : 1;
    }
  }
  EXPECT_GT(held, 300);
  EXPECT_GT(changed, 10);
}

TEST(CarriedCount, ATermThatWouldCloseACycleIsNotCarried) {
  LinearSystem system;
  system.differential = {1, 1};
  system.add_present(0, 0, -1);
  system.add_delayed(1, 1, 1, -0.5);
  system.add_present(0, 1, 1e9);
  Characteristic delta;
  delta.assign(system);
  RootCounter counter;
  CarriedCount carried;
  ASSERT_TRUE(carried.anchor(delta, counter, std::array{0.0}, {}, 0));
  carried.clear_changes();
  carried.add_change(carried.place_of(0, 1), 1e9);
  EXPECT_TRUE(carried.holds());
  carried.clear_changes();
  carried.add_change(carried.place_of(1, 0), 1e-6);
  EXPECT_FALSE(carried.holds());
}

}  // namespace
}  // namespace stabmap

// The life of an individual in a constant environment, and the population that such lives make.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "stabmap/simulate.hpp"

namespace stabmap {

/// All but `sizes` have an entry for each age. Where something may jump, an age is listed twice.
struct LifeTable {
  std::vector<double> age{};  ///< As far as all but 1e-4 of the individuals and of the mothers
  std::vector<double> survival{};
  std::vector<double> density{};  ///< Individuals for each unit of age
  /// Future offspring, discounted at the growth rate. Empty except in a demography.
  std::vector<double> reproductive_value{};
  std::vector<std::pair<std::string, std::vector<double>>> states{};
  SizeDistribution sizes{};  ///< Over the first state; empty if there is none
};

}  // namespace stabmap

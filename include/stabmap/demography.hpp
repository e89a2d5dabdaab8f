// How populations would grow if the environment stayed as it is at an equilibrium.
#pragma once

#include <limits>
#include <map>
#include <string>
#include <vector>

#include "stabmap/analysis.hpp"
#include "stabmap/life_table.hpp"

namespace stabmap {

struct DemographyOptions {
  std::string equilibrium{};  ///< Empty: the first that exists
  ProgressCallback progress{};
};

/// A number that is not defined is NaN. Populations that bear each other's young share the growth
/// rate, R0 and the sensitivities.
struct Demography {
  std::string name{};
  double growth_rate = std::numeric_limits<double>::quiet_NaN();
  double error = std::numeric_limits<double>::quiet_NaN();  ///< Of the growth rate
  double R0 = std::numeric_limits<double>::quiet_NaN();
  /// The mean age of the mothers of its newborn, in the stable distribution.
  double generation_time = std::numeric_limits<double>::quiet_NaN();
  /// dr/dp and (p/r) dr/dp, for each parameter p. A structural one has none.
  std::vector<std::pair<std::string, double>> sensitivity{}, elasticity{};
  /// In the stable distribution, which adds up to 1 over the kin. The reproductive value of the
  /// most valuable newborn is 1.
  LifeTable life{};
  std::string reason{};  ///< Why there is no growth rate
};

struct DemographyResult : AnalysisResult {
  std::string equilibrium{};
  std::map<std::string, double> state{};  ///< Empty if there is no equilibrium
  std::vector<Demography> populations{};
};

}  // namespace stabmap

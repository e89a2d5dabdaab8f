// Adaptive dynamics along one trait. A rare mutant has its own value of that parameter in its
// rates, and lives in the environment of the resident's equilibrium.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "stabmap/branch.hpp"

namespace stabmap {

struct EvolveOptions {
  Range trait;
  std::string equilibrium{};  ///< Of the resident. Empty: the first at which it is present
  int points = 101;           ///< Of the trait, for residents and mutants alike
  ProgressCallback progress{};
};

/// The codes are those of result files.
enum class Strategy : std::uint8_t {
  continuously_stable,  ///< Evolution approaches it, and no mutant nearby can invade
  branching,            ///< It is approached, and can be invaded
  repeller,             ///< It is left, and can be invaded
  garden_of_eden,       ///< It is left, though no mutant nearby can invade
  degenerate            ///< A second derivative is zero within its error
};

inline constexpr std::array<std::string_view, 5> kStrategyNames = {
    "continuously-stable", "branching", "repeller", "garden-of-eden", "degenerate"};

[[nodiscard]] constexpr std::string_view name_of(Strategy type) {
  return kStrategyNames[static_cast<std::size_t>(type)];
}

struct Resident {
  double value = 0;  ///< Of the trait
  /// Of its equilibrium. Unless that is stable, the analysis does not hold.
  Status status = Status::pending;
  std::vector<double> state{};  ///< Empty if there is no resident
  /// Of a mutant's growth rate, by its own trait.
  double gradient = std::numeric_limits<double>::quiet_NaN();
};

struct SingularStrategy : Resident {
  Strategy type = Strategy::degenerate;
  double curvature = 0;  ///< Of that growth rate; negative if no mutant nearby can invade
  double convergence =
      0;  ///< The gradient's derivative by the resident's trait; negative if approached
};

struct EvolveResult : AnalysisResult {
  ParameterSpan span{};
  std::string equilibrium{};
  std::vector<std::string> populations{};  ///< Those that have the trait
  std::vector<Resident> residents{};
  std::vector<SingularStrategy> points{};
  /// [resident][mutant]: the mutant's R0, above 1 if it can invade. NaN where there is none.
  std::vector<double> invasion{};
};

}  // namespace stabmap

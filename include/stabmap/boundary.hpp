// The existence, fold and Hopf curves in a plane of two parameters.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "stabmap/branch.hpp"
#include "stabmap/sweep.hpp"

namespace stabmap {

/// Points along each axis of the map from which a search takes its starting points.
inline constexpr int kDefaultCoarseSize = 25;

struct BoundaryOptions {
  /// Two, of which only the ends and the scale count. Empty: those of the model file.
  std::vector<Axis> axes{};
  std::vector<std::string> equilibria{};  ///< Empty: all
  int coarse = kDefaultCoarseSize;
  bool thorough = false;        ///< Also analyse what cannot bound the stable region
  int threads = 0;              ///< 0: one for each CPU that the process may use
  ProgressCallback progress{};  ///< Counts the grid lines of the coarse maps
  bool all = false;  ///< Also start from the census, as for a model that names no equilibrium
};

enum class CurveType : std::uint8_t {
  hopf,
  fold,
  branch,
  require,  ///< The edge of `require`, where it is no bifurcation
  chain,    ///< Infinitely many roots of a neutral system reach the axis
  // Of a model with periodic coefficients.
  period_doubling,  ///< A multiplier is -1
  torus,            ///< A complex pair of multipliers is on the unit circle
};

inline constexpr std::array<std::string_view, 7> kCurveTypeNames = {
    "hopf", "fold", "branch", "require", "chain", "period-doubling", "torus"};

[[nodiscard]] constexpr std::string_view name_of(CurveType type) {
  return kCurveTypeNames[static_cast<std::size_t>(type)];
}

/// Points at which two conditions hold at once.
enum class SpecialType : std::uint8_t {
  generalised_hopf,  ///< The first Lyapunov coefficient is zero
  double_hopf,       ///< Two pairs are on the axis
  bogdanov_takens,   ///< Zero is a double root
  zero_hopf,         ///< Zero and a pair are on the axis
  cusp,              ///< Two folds meet
};

inline constexpr std::array<std::string_view, 5> kSpecialTypeNames = {
    "generalised-hopf", "double-hopf", "bogdanov-takens", "zero-hopf", "cusp"};

[[nodiscard]] constexpr std::string_view name_of(SpecialType type) {
  return kSpecialTypeNames[static_cast<std::size_t>(type)];
}

struct BoundaryPoint {
  std::array<double, 2> values{};  ///< Of the two parameters
  std::vector<double> state;
  double omega = 0;  ///< Of the pair on the axis, if there is one
  /// Every other root is verified to be stable, so the stable region ends here.
  bool bounding = false;
  LyapunovCoefficient lyapunov = {};
};

struct SpecialPoint {
  SpecialType type = SpecialType::generalised_hopf;
  std::size_t equilibrium = 0;
  BoundaryPoint point;
  double second_omega = 0;  ///< Of a double Hopf point; above the first
};

struct BoundaryCurve {
  CurveType type = CurveType::hopf;
  std::size_t equilibrium = 0;
  std::vector<BoundaryPoint> points;  ///< In order; a closed curve ends with its first
  std::array<BranchEnd, 2> ends;
};

struct BoundaryResult : AnalysisResult {
  std::array<ParameterSpan, 2> spans{};
  std::vector<BoundaryCurve> curves{};
  std::vector<SpecialPoint> points{};
};

}  // namespace stabmap

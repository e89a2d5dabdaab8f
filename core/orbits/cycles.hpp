// Periodic orbits of equations with constant delays, and their bifurcations.
//
// A branch of orbits is continued from each Hopf point, and then from each period doubling. Orbits
// are collocated on the delay equation itself. A bifurcation is where a Floquet multiplier crosses
// the unit circle, and is named after the place where it does so.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/bifurcation/branch.hpp"
#include "core/orbits/profile.hpp"

namespace stabmap {

struct Orbit;

struct CycleOptions {
  double tolerance = 1e-8;  ///< Of the trivial multiplier
  int doublings = 1;        ///< How many period doublings in succession to follow
  /// Sees each new orbit. If it says no, that branch or curve ends there.
  std::function<bool(const Orbit&)> proceed = [](const Orbit&) { return true; };
};

/// The codes are those of result files.
enum class CycleBifurcation : std::uint8_t { hopf, period_doubling, fold, torus, branch };

inline constexpr std::array<std::string_view, 5> kCycleBifurcationNames = {
    "hopf", "period-doubling", "fold", "torus", "branch"};

[[nodiscard]] constexpr std::string_view name_of(CycleBifurcation type) {
  return kCycleBifurcationNames[static_cast<std::size_t>(type)];
}

struct Orbit {
  double value = 0;  ///< Of the parameter
  double period = 0;
  Profile profile{};
  std::vector<Extremes> ranges{};  ///< For each variable
  /// The leading ones but the trivial, largest first, with Im >= 0.
  std::vector<Complex> multipliers{};
  double error = 0;  ///< Of the trivial multiplier
  int unstable = 0;  ///< Multipliers outside the unit circle, both of a pair
  Status status = Status::pending;
  std::optional<CycleBifurcation> bifurcation{};
};

/// What a branch inherits from the equilibrium at its Hopf point.
struct OrbitScales {
  std::vector<double> units;  ///< For each variable, a size below which it counts as small
  /// Of its fastest oscillation that is not soon damped. The orbit may show nothing of that, and a
  /// mesh that suits only the orbit would damp it, and take an unstable orbit for a stable one.
  double frequency = 0;
};

struct CyclePoint {
  std::size_t branch = 0;  ///< The one it lies on
  Orbit orbit;
  OrbitScales scales;

  [[nodiscard]] CycleBifurcation type() const { return orbit.bifurcation.value(); }
};

struct PathEnd {
  std::string_view reason;  ///< A phrase for the user; static text
  bool complete = true;     ///< False if numerical trouble cut the curve short
};

struct CycleBranch {
  std::size_t origin = 0;     ///< The point at which it is born
  int doublings = 0;          ///< How many lie between it and a Hopf point
  std::vector<Orbit> orbits;  ///< In order from the origin, the bifurcation points among them
  PathEnd end;
};

struct Cycles {
  std::vector<CyclePoint> points;  ///< The Hopf points, then the others as they were found
  std::vector<CycleBranch> branches;
};

/// `points` are those of a branch of equilibria; all but the Hopf points are ignored. Throws
/// InputError unless the model passes `require_constant_delays`.
[[nodiscard]] Cycles follow_cycles(const Model& model, std::span<const double> parameters,
                                   const ParameterSpan& span,
                                   std::span<const BifurcationPoint> points,
                                   const CycleOptions& options);

struct DoublingSample {
  Orbit orbit;
  double second = 0;  ///< The second parameter's value
};

struct DoublingCurve {
  std::size_t origin = 0;  ///< The point from which it was followed
  std::vector<DoublingSample> samples;
  std::array<PathEnd, 2> ends;  ///< At the first and the last sample
};

/// Follows each period doubling of `cycles` in the plane of `spans`, of which the first is theirs.
/// The second must hold its parameter's value in `parameters`.
[[nodiscard]] std::vector<DoublingCurve> follow_doublings(const Model& model,
                                                          std::span<const double> parameters,
                                                          const std::array<ParameterSpan, 2>& spans,
                                                          const Cycles& cycles,
                                                          const CycleOptions& options);

}  // namespace stabmap

// What a run came to, judged from its last part.
//
// A verdict needs evidence of convergence, and not merely little change. Distances must either be
// down to the integrator's own error, or shrink geometrically with little left to go. Each quantity
// is measured against itself, so one that is tiny but recovering prevents any verdict.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/history/past.hpp"
#include "core/simulation/channels.hpp"

namespace stabmap {

/// The codes in files; 0 means that a point of a grid is still pending.
enum class Outcome : std::uint8_t { equilibrium = 1, cycle, unbounded, undecided };

inline constexpr std::array<std::string_view, 5> kOutcomeNames = {"pending", "equilibrium", "cycle",
                                                                  "unbounded", "undecided"};

[[nodiscard]] constexpr std::string_view name_of(Outcome outcome) {
  return kOutcomeNames[static_cast<std::size_t>(outcome)];
}

struct Judgement {
  Outcome outcome = Outcome::undecided;
  std::optional<double> period{};  ///< Of a cycle: the full one
  /// For each channel, over the last period of a cycle and otherwise over the last part of the run.
  std::vector<Extent> ranges{};
  /// At an equilibrium or on a cycle: the variables that were never negative and tend to zero. A
  /// birth rate is among them if its population dies out.
  std::vector<std::size_t> extinct{};
};

/// `overall` has each channel's extent over the whole run, and `memory` is the longest delay.
[[nodiscard]] Judgement judge(const Model& model, const Past& past, std::span<const Extent> overall,
                              double memory);

/// Only the ranges, for a run that was cut short.
[[nodiscard]] Judgement withhold_judgement(const Model& model, const Past& past);

}  // namespace stabmap

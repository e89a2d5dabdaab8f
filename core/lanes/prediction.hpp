// Carries a smooth quantity from one batch of a row to the next.
#pragma once

#include <cmath>

#include "core/lanes/batch.hpp"

namespace stabmap {

/// Replaces the values by a guess at those of the next batch: the parabola through three of them
/// if it bends little, and otherwise the last value.
inline void predict_next(Batch& values) {
  constexpr std::size_t kSpacing = (kBatch - 1) / 2;
  constexpr double kLargestBend = 0.5;  // Beyond this two sequences may have been joined
  const double last = values[kBatch - 1];
  const double slope = last - values[kBatch - 1 - kSpacing];
  const double bend = slope - (values[kBatch - 1 - kSpacing] - values[kBatch - 1 - 2 * kSpacing]);
  if (!(std::abs(bend) <= kLargestBend * std::abs(slope))) return values.fill(last);
  for (std::size_t lane = 0; lane < kBatch; ++lane) {
    const double ahead = static_cast<double>(lane + 1) / kSpacing;
    values[lane] = last + ahead * (slope + (ahead + 1) / 2 * bend);
  }
}

}  // namespace stabmap

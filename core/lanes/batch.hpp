// A few points that are solved together, each in a lane of the processor's vectors.
#pragma once

#include <array>
#include <cstddef>
#include <limits>

#include "core/numerics/aligned.hpp"

namespace stabmap {

/// Two of the widest vectors: enough to pay for interpreting a tape, and few enough that the points
/// of a row's last batch predict those of the next.
inline constexpr std::size_t kBatch = 2 * simd::kLanes;
/// Beyond this, expanding a determinant and inverting a Jacobian cost more than lanes save.
inline constexpr std::size_t kMostLaneVariables = 12;

/// A number for each point. NaN marks a point for which there is none.
using Batch = std::array<double, kBatch>;

[[nodiscard]] constexpr Batch empty_batch() {
  Batch batch{};
  batch.fill(std::numeric_limits<double>::quiet_NaN());
  return batch;
}

}  // namespace stabmap

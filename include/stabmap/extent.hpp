// The range of a quantity.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace stabmap {

/// The least and the greatest of some values; empty at first.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  [[nodiscard]] double spread() const { return high - low; }
  [[nodiscard]] double magnitude() const { return std::max(std::abs(low), std::abs(high)); }
};

}  // namespace stabmap

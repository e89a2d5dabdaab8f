// A population at one moment, as a histogram of size.
#pragma once

#include <limits>
#include <vector>

namespace stabmap {

/// Equal bins from the smallest individual to the largest. The ends are NaN if there is nobody.
struct SizeDistribution {
  double from = std::numeric_limits<double>::quiet_NaN();
  double to = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> density{};  ///< Individuals for each unit of size

  [[nodiscard]] double bin_width() const {
    return (to - from) / static_cast<double>(density.size());
  }
  [[nodiscard]] double centre(std::size_t bin) const {
    return from + (static_cast<double>(bin) + 0.5) * bin_width();
  }

  /// Spreads `number` individuals evenly over the sizes from `low` to `high`.
  void deposit(double low, double high, double number);
};

}  // namespace stabmap

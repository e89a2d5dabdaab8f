#include "core/cohorts/size_distribution.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {

void deposit(SizeDistribution& sizes, double low, double high, double number) {
  const double width = sizes.bin_width();
  const auto bins = static_cast<double>(sizes.density.size());
  const double first = std::clamp((low - sizes.from) / width, 0.0, bins);
  const double last = std::clamp((high - sizes.from) / width, 0.0, bins);
  if (!(first <= last)) return;
  const std::size_t lowest = std::min(static_cast<std::size_t>(first), sizes.density.size() - 1);
  if (first == last) sizes.density[lowest] += number / width;
  for (std::size_t bin = lowest; first < last && static_cast<double>(bin) < last; ++bin) {
    const auto edge = static_cast<double>(bin);
    sizes.density[bin] +=
        number / width * (std::min(last, edge + 1) - std::max(first, edge)) / (last - first);
  }
}

}  // namespace stabmap

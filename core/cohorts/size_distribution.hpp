// A population at one moment, as a histogram of size.
#pragma once

#include "stabmap/simulate.hpp"

namespace stabmap {

/// Spreads `number` individuals evenly over the sizes from `low` to `high`.
void deposit(SizeDistribution& sizes, double low, double high, double number);

}  // namespace stabmap

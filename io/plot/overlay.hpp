// One result's curves drawn over another's figure, such as exact boundaries over a map.
#pragma once

#include "stabmap/figure.hpp"

namespace stabmap {

/// Pales the regions of a figure and thins their borders, so that curves stand out against them.
void fade_regions(Figure& figure);

/// Adds to each panel of `base` the series and labels of those panels of `extra` that have the same
/// axes, in either order. False if there are none.
[[nodiscard]] bool overlay(Figure& base, const Figure& extra);

}  // namespace stabmap

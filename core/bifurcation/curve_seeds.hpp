// Where curves start: at the bifurcations of a branch across the plane, and beside the special
// points of another curve.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/bifurcation/boundary.hpp"
#include "core/bifurcation/branch_walk.hpp"

namespace stabmap {

/// Of a walk along `axis`, on which the other parameter has the value `across`.
[[nodiscard]] std::vector<CurveSeed> seeds_on(const BranchWalk& walk, std::size_t axis,
                                              double across);

/// On the Hopf curve through `x`, where iω is a root; ω is 0 at a Bogdanov-Takens point. `family`
/// has both parameters free.
[[nodiscard]] std::optional<CurveSeed> hopf_seed_beside(EquilibriumFamily& family,
                                                        std::span<const double> x, double omega);

/// On the fold and branch curves that pass near the regular equilibrium `x`.
[[nodiscard]] std::vector<CurveSeed> steady_seeds_near(const EquilibriumFamily& family,
                                                       std::span<const double> x);

}  // namespace stabmap

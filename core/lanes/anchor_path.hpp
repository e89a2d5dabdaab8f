// Follows a name's branch from its anchor to one point in each lane.
//
// This is the plain case of `follow_equilibrium`, on the same path. Each step must end near where
// the last two predict, on a verified equilibrium that is oriented like the anchor. A lane that
// meets anything else, such as a fold or a branch point, is not admitted.
#pragma once

#include <span>

#include "core/lanes/states_simd.hpp"
#include "core/stability/named_branch.hpp"

namespace stabmap {

/// Parameter `axis` ends at `values`, and the others at `slots`, which has the constants too. The
/// program's tape is left at that end.
void follow_from_anchor(StateProgram& program, const NamedBranch::Anchor& anchor,
                        std::span<const double> slots, Slot axis, const Batch& values,
                        StateBatch& states);

}  // namespace stabmap

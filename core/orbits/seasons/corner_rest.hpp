// Whether a periodic solution rests on a corner, where the model has no linearisation.
//
// Crossing a corner does no harm. Staying on one does, and so does meeting one in an event. The
// solution is moved a little to either side. Where the residual is smooth, its second difference
// falls faster than the distance; on a corner it falls in proportion.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/model/model.hpp"
#include "core/orbits/profile.hpp"

namespace stabmap {

/// Whether the dynamics or a repeating event has a corner or a switch that the state decides.
[[nodiscard]] bool has_state_corner(const Model& model);

/// Of the collocation equations, laid out like the values; false if there is none.
using ResidualOf = std::function<bool(const Profile&, std::vector<double>&)>;

/// A variable that is zero is moved by a part of its size in `units`.
[[nodiscard]] bool rests_on_corner(const Profile& solution, std::span<const double> units,
                                   const ResidualOf& residual_of);

}  // namespace stabmap

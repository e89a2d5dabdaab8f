// Which parameters are cheap to sweep.
#pragma once

#include "core/model/model.hpp"

namespace stabmap {

/// Whether a life history, kernel or delay mentions the parameter. If not, they are the same along
/// its axis wherever the variables that they mention are.
[[nodiscard]] bool changes_kernels(const Model& model, std::size_t parameter);

}  // namespace stabmap

#include "core/equilibrium/reuse.hpp"

#include <algorithm>

#include "core/equilibrium/steady_model.hpp"

namespace stabmap {

bool changes_kernels(const Model& model, std::size_t parameter) {
  return std::ranges::binary_search(SteadyModel(model).memory_inputs(), parameter);
}

}  // namespace stabmap

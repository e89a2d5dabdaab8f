// Small models and their branches, for tests.
#pragma once

#include <string>
#include <vector>

#include "core/bifurcation/branch.hpp"
#include "tests/support/models.hpp"

namespace stabmap {

inline ModelFile equations_model(const std::vector<std::string>& equations,
                                 const std::string& parameters, const std::string& guess,
                                 const std::string& require = {}) {
  std::string text = "[model]\nequations = [";
  for (const std::string& equation : equations) text += '"' + equation + "\", ";
  text += "]\n[parameters]\n" + parameters + "\n[equilibrium.e]\nguess = { " + guess + " }\n";
  return model_from_text(require.empty() ? text : text + "require = \"" + require + '"');
}

inline Branch branch_of(const ModelFile& file, const std::string& vary,
                        std::size_t equilibrium = 0) {
  return follow_branch(file.model, equilibrium, file.model.parameter_values(),
                       span_of(file.model, parse_range(vary)), file.sweep_options);
}

}  // namespace stabmap

// How a model file was understood: its formulas are printed from the graph that the solvers use,
// with definitions written out and times turned into delays.
#pragma once

#include <string>

#include "io/files/json.hpp"
#include "io/model/model_file.hpp"

namespace stabmap {

[[nodiscard]] Json outline(const ModelFile& file);

/// An outline as indented lines, without what is empty.
[[nodiscard]] std::string outline_text(const Json& outline);

}  // namespace stabmap

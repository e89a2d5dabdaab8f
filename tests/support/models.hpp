// Models for tests.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "io/model/axes.hpp"
#include "io/model/model_file.hpp"

namespace stabmap {

/// A model of configs/ or tests/models: `shipped_model("daphnia", {"mu=0.2", "numerics.M=30"})`.
inline ModelFile shipped_model(const std::string& name,
                               const std::vector<std::string>& overrides = {}) {
  const std::filesystem::path root = STABMAP_SOURCE_DIR;
  const std::filesystem::path path = root / "configs" / (name + ".toml");
  return load_model_file(exists(path) ? path : root / "tests" / "models" / path.filename(),
                         overrides);
}

inline ModelFile model_from_text(std::string_view text,
                                 const std::vector<std::string>& overrides = {}) {
  return parse_model_file(text, overrides);
}

}  // namespace stabmap

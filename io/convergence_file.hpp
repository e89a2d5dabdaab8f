// Studies of M against accuracy and time, as JSON, CSV and a figure.
#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "core/equilibrium/convergence.hpp"
#include "io/figure.hpp"
#include "io/json.hpp"

namespace stabmap {

struct NamedConvergence {
  std::string equilibrium;
  Convergence study;
};

[[nodiscard]] Json convergence_json(std::span<const NamedConvergence> studies);
/// Replaces the file.
void write_convergence_csv(const std::filesystem::path& path,
                           std::span<const NamedConvergence> studies);
/// For each equilibrium with a root, the error beside the times.
[[nodiscard]] Figure convergence_figure(const std::string& title,
                                        std::span<const NamedConvergence> studies,
                                        double tolerance);

}  // namespace stabmap

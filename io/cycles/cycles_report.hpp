// Branches of periodic orbits as text, JSON and a table. docs/cycles.md lists the fields.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/orbits/cycles.hpp"
#include "io/bifurcation/table.hpp"
#include "io/json.hpp"
#include "io/model_file.hpp"

namespace stabmap {

/// What is born of one equilibrium.
struct CycleFamily {
  std::size_t equilibrium = 0;
  Branch equilibria{};
  Cycles cycles{};
  std::vector<DoublingCurve> curves{};
};

/// What a row of the table is; the codes are those of result files.
enum class CycleRow : std::uint8_t { equilibrium, orbit, doubling_curve };

struct CyclesReport {
  const ModelFile& file;
  std::vector<ParameterSpan> spans;  ///< The varied parameter, then that of the curves, if any
  double tolerance = 0;
  std::vector<CycleFamily> families{};

  [[nodiscard]] std::string text() const;
  /// What is incomplete or inaccurate, a line for each.
  [[nodiscard]] std::vector<std::string> warnings() const;
  [[nodiscard]] Json json() const;
  [[nodiscard]] Table table() const;

  [[nodiscard]] const std::string& parameter(std::size_t k) const {
    return file.model.parameters[spans[k].parameter].name;
  }
};

}  // namespace stabmap

// How the generator matrix's raw eigenvalue approaches the verified root as M grows, and what each
// phase of the solver costs.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/model/model.hpp"
#include "core/spectrum/spectrum.hpp"

namespace stabmap {

inline constexpr std::array<std::string_view, 6> kPhaseNames = {"equilibrium", "kernels", "matrix",
                                                                "lapack",      "polish",  "count"};

struct ConvergenceRow {
  int degree = 0;
  std::size_t size = 0;
  double error = 0;        ///< From the root to the nearest eigenvalue; infinite if there is none
  bool rightmost = false;  ///< Whether that one is the matrix's rightmost
  std::array<double, kPhaseNames.size()> seconds{};  ///< The least of a few runs

  [[nodiscard]] double total_seconds() const;
};

struct Convergence {
  Spectrum reference;                ///< With automatic M
  std::vector<ConvergenceRow> rows;  ///< None if `reference` has no root
  /// The least degree from which on every error is within the tolerance.
  std::optional<int> sufficient_degree;
};

/// At the model's parameter values. Throws as `analyse` does.
[[nodiscard]] Convergence study_convergence(const Model& model, std::size_t equilibrium,
                                            std::span<const int> degrees, double tolerance);

}  // namespace stabmap

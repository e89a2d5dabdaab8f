// The pseudospectral ODE of a delay equation, for other continuation tools.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stabmap/analysis.hpp"

namespace stabmap {

struct Reduction;

enum class Tool : std::uint8_t { xpp, auto07p, matcont };

/// M is the model's `numerics.M` or, without that, is chosen to give the leading roots.
struct ReduceOptions {
  Tool to = Tool::xpp;
  std::vector<std::string> equilibria{};  ///< It starts at the first that exists. Empty: all
  ProgressCallback progress{};
};

struct ReduceResult : AnalysisResult {
  Tool tool = Tool::xpp;
  int degree = 0;  ///< M
  /// The furthest that a leading root is from an eigenvalue of the ODE; empty if none is known.
  std::optional<double> error{};
  std::vector<double> start{};                   ///< The ODE's first state
  double until = 0;                              ///< How long XPPAUT integrates
  std::vector<std::string> notes{};              ///< Sentences for the opening comment
  std::shared_ptr<const Reduction> equations{};  ///< Opaque; empty if it was cancelled at once
};

}  // namespace stabmap

// The mesh size M against accuracy and time.
#pragma once

#include <array>
#include <complex>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stabmap/analysis.hpp"
#include "stabmap/status.hpp"

namespace stabmap {

struct ConvergeOptions {
  std::vector<int> degrees = {5, 10, 15, 20, 25, 30, 35, 40, 45, 50};  ///< Values of M, rising
  std::vector<std::string> equilibria{};                               ///< Empty: all
  ProgressCallback progress{};
};

inline constexpr std::array<std::string_view, 6> kPhaseNames = {"equilibrium", "kernels", "matrix",
                                                                "lapack",      "polish",  "count"};

struct ConvergenceRow {
  int degree = 0;
  std::size_t size = 0;
  double error = 0;        ///< From the root to the nearest eigenvalue; infinite if there is none
  bool rightmost = false;  ///< Whether that one is the matrix's rightmost
  std::array<double, kPhaseNames.size()> seconds{};  ///< The least of a few runs

  [[nodiscard]] double total_seconds() const {
    return std::accumulate(seconds.begin(), seconds.end(), 0.0);
  }
};

struct Convergence {
  std::string equilibrium;
  Status status = Status::pending;           ///< With automatic M
  std::optional<std::complex<double>> root;  ///< The rightmost, if one was verified
  double root_error = 0;
  std::vector<ConvergenceRow> rows;  ///< None without a root
  /// The least degree from which on every error is within the tolerance.
  std::optional<int> sufficient_degree;
};

struct ConvergeResult : AnalysisResult {
  double tolerance = 0;
  std::vector<Convergence> studies{};
};

}  // namespace stabmap

// Counts characteristic roots without finding them.
//
// Above some height Ω, and right of a line Re λ = σ, the diagonal of Δ(λ) dominates the rest:
// delays are bounded there and kernels' transforms fall like 1/|λ|. No root lies in that region,
// and the phase of det Δ in it is the sum of the phases of the pivots. So the phase along the line
// from σ to σ + iΩ gives the number of roots right of it (the argument principle; conjugate
// symmetry supplies the lower half).
//
// The line is sampled four times to a turn of the fastest exponential in the determinant, and
// more finely wherever the curve passes the origin closer than its bending allows to judge. The
// memories' samples are kept for a few lines, so that a change of coefficients alone costs only
// the determinants.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/spectrum/characteristic.hpp"

namespace stabmap {

class RootCounter {
 public:
  /// No line has more samples, those of all memories together (32 MB).
  static constexpr double kMostSamples = 2e6;

  /// Roots with Re λ > `sigma`, with multiplicity. Empty if one lies on the line within its error,
  /// if they are infinitely many, or if the line needs more than `budget` samples. All calls must
  /// pass the same `delta`.
  [[nodiscard]] std::optional<int> count_right_of(Characteristic& delta, double sigma,
                                                  double budget = kMostSamples);

  /// The line of the last count, and the determinant at one of its points.
  [[nodiscard]] const simd::Line& line() const { return lines_[0].points; }
  [[nodiscard]] Complex sample(std::size_t k) const {
    return {samples_[kMargin + k], samples_[offset_ + kMargin + k]};
  }

  /// Drops the kept lines.
  void forget();

 private:
  struct KeptLine {
    simd::Line points;  ///< No points: not in use
    std::uint64_t revision = 0;
    double bandwidth = 0;
    double height = 0;
    int density = 1;             ///< Times the usual number of samples
    std::vector<double> bounds;  ///< Of each memory, above `height`
    simd::Vector memories;       ///< Their samples
  };
  static constexpr std::size_t kMargin = simd::kLanes;

  bool prepare(Characteristic& delta, double sigma, double budget);
  bool find_height(Characteristic& delta, KeptLine& line);
  bool dominant_above(Characteristic& delta, KeptLine& line, double height);
  bool dominant(const simd::MatrixFunction& matrix, const KeptLine& line);
  static bool sample_memories(Characteristic& delta, KeptLine& line, double budget);
  int follow_polygon(const simd::MatrixFunction& matrix);
  std::optional<int> refine(Characteristic& delta, double low, Complex a, double high, Complex b);
  int close(const simd::MatrixFunction& matrix);

  std::array<KeptLine, 3> lines_;  ///< The last used first
  simd::Vector samples_, scratch_;
  std::size_t offset_ = 0;
  int evaluations_left_ = 0;
  std::vector<std::size_t> doubtful_;
  std::vector<double> comparison_;
  std::vector<Complex> top_;
};

}  // namespace stabmap

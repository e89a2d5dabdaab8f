// Splits the range of an integral into panels on which its kernels are smooth.
//
// An infinite end is found by climbing a geometric ladder, so the unit of time does not matter.
// Corners are located as zeros of the functions that mark them. What remains is bisected until
// the Chebyshev series of every kernel has decayed.
#pragma once

#include <span>
#include <vector>

#include "core/expression/tape.hpp"

namespace stabmap {

/// The width that a splitter's tape must have.
inline constexpr std::size_t kKernelBatch = 256;

class KernelSplitter {
 public:
  /// `tape` is bound, and its one varying input is the running variable. Its outputs are `kernels`
  /// functions to resolve, then `corners` functions that change sign where those have corners.
  KernelSplitter(Tape& tape, std::size_t kernels, std::size_t corners, double tolerance);

  /// Completes `edges`, and sorts them. False if a kernel is undefined, or has not died away at a
  /// far end.
  [[nodiscard]] bool split(double from, double to, std::vector<double>& edges);
  /// After `split`: the integral of the first kernel.
  [[nodiscard]] double integral() const { return integral_; }

 private:
  bool climb(double anchor, double sense, std::vector<double>& marks);
  void scan(double from, double to, std::vector<double>& marks);
  double find_corner(std::size_t output, double low, double high);
  bool resolve(double from, double to, bool may_split);

  Tape* tape_;
  std::size_t kernels_;
  std::size_t corners_;
  double tolerance_;
  std::vector<double> masses_;  ///< Of each kernel's magnitude, roughly
  double integral_ = 0;
};

}  // namespace stabmap

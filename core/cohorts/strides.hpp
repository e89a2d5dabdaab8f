// Decides who sets the step of a population, and who crosses it in shorter strides of their own.
//
// Eggs may change a thousand times as fast as adults, but only for a moment. If all who need short
// steps were born within less than the step that the others allow, strides cost far less than
// short steps for everybody. If the variables keep the step short anyway they cost more, and are
// given up for a while.
#pragma once

#include <cstddef>
#include <vector>

namespace stabmap {

/// Of the tolerated error, for one stride. Those of many add up differently at each node, which
/// must not look like an error of the step.
inline constexpr double kStrideError = 0.1;

/// A cohort that has tried a step in one stride.
struct Attempt {
  double error = 0;  ///< Relative to what is tolerated; NaN if a rate is not defined
  double width = 0;  ///< Of its times of birth
};

class StridePolicy {
 public:
  struct Choice {
    double error = 0;      ///< The largest among those who set the step
    bool strides = false;  ///< Whether entrants, and those with a larger error, take strides
  };

  /// For a trial step of this length. Reorders `attempts`.
  [[nodiscard]] Choice choose(std::vector<Attempt>& attempts, double length);
  /// Learns from the last choice, as its step is kept.
  void accept();

 private:
  double gain_ = 0;    ///< Of the last choice, in steps saved; negative if strides cost more
  double credit_ = 0;  ///< Recent gains
  std::size_t pause_ = 0, last_pause_ = 0;  ///< In steps
};

}  // namespace stabmap

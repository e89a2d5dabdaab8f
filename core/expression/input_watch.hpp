// Tells whether the inputs of a costly computation have changed since it was last done.
#pragma once

#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "core/expression/graph.hpp"

namespace stabmap {

class InputWatch {
 public:
  InputWatch() = default;
  explicit InputWatch(std::vector<Slot> slots) : slots_(std::move(slots)), seen_(slots_.size()) {}

  /// True the first time, and whenever one of the slots holds another value than last time.
  bool changed(std::span<const double> values) {
    bool differs = !std::exchange(primed_, true);
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      differs = std::exchange(seen_[i], values[slots_[i]]) != values[slots_[i]] || differs;
    }
    return differs;
  }

  void forget() { primed_ = false; }
  [[nodiscard]] const std::vector<Slot>& slots() const { return slots_; }

 private:
  std::vector<Slot> slots_;
  std::vector<double> seen_;
  bool primed_ = false;
};

}  // namespace stabmap

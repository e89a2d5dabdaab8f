// Shows that R0 only rises, or only falls, with one positive variable, so that R0 = 1 has at most
// one regular solution.
//
// With at most one individual state x, two lives can be compared. That one has more offspring which
// is born no smaller and, at each x, grows no slower, dies no sooner and bears no fewer, provided
// that a larger x does no harm. Stages must all end at fixed ages, or all at fixed values of x. In
// the second case no rate may mention the age, and only the last stage may bear young: the others
// are then passed sooner and by more, whatever x does to their rates.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/trend.hpp"
#include "core/model/model.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread.
class RenewalTrend {
 public:
  /// Of the R0 of the kin with the birth rate `row`, as the variable `column` rises.
  RenewalTrend(const Model& model, std::size_t row, std::size_t column);

  /// 1 or -1 if R0 is shown never to fall, or never to rise; otherwise 0. The other variables keep
  /// the values that they have in `state`.
  [[nodiscard]] int direction(std::span<const double> parameters, std::span<const double> state);

 private:
  /// Places in `tape_`.
  struct StageRates {
    std::size_t growth, mortality;
    std::vector<std::size_t> fecundities{};
  };
  struct Life {
    std::optional<Slot> size;  ///< Of x
    std::vector<StageRates> stages{};
    std::vector<std::size_t> sizes{};  ///< At birth, and at the ends of stages that end at one
    TrendTape tape{};
  };

  bool add_life(const Model& model, const Population& population);
  bool larger_is_better(Life& life);
  Tendency trend_of(Life& life);

  Slot moving_;
  std::vector<Life> lives_;  ///< Empty if one of them is of another form
  std::vector<Interval> ranges_;
};

}  // namespace stabmap

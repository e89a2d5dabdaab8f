// Tells a ProgressCallback how far some work has come, as often as is useful and no more.
#pragma once

#include <chrono>
#include <utility>

#include "stabmap/analysis.hpp"

namespace stabmap {

/// Feels immediate to someone pressing Ctrl-C, and costs nothing.
inline constexpr std::chrono::microseconds kProgressPeriod = std::chrono::milliseconds(50);

/// For the one thread that was asked for the work. The callback must outlive it.
class Monitor {
 public:
  Monitor(const ProgressCallback& callback, std::size_t total, std::size_t resumed = 0)
      : callback_(callback), progress_{.finished = resumed, .total = total, .resumed = resumed} {}

  /// False once the work is cancelled. It is cheap, and calls `place` only to make a report.
  template <class Describe = std::string (*)()>
  bool proceed(
      std::size_t finished, Describe place = [] { return std::string(); }) {
    if (callback_ && !cancelled_ && Clock::now() >= due_) {
      due_ = Clock::now() + kProgressPeriod;
      cancelled_ = !callback_(update(finished, place()));
    }
    return !cancelled_;
  }

  /// The same, from within a piece of work that stands where `move_to` last said.
  bool proceed() {
    return proceed(standing_, [this] { return place_; });
  }
  void move_to(std::string place) { place_ = std::move(place); }
  void move_to(std::string place, std::size_t finished) {
    place_ = std::move(place);
    standing_ = finished;
  }

  /// For work whose size is learnt on the way.
  void expect(std::size_t total) { progress_.total = total; }

  [[nodiscard]] bool cancelled() const { return cancelled_; }

  /// The progress as it stands now, without a report.
  const Progress& update(std::size_t finished, std::string place = {}) {
    progress_.finished = finished;
    progress_.seconds = std::chrono::duration<double>(Clock::now() - start_).count();
    progress_.place = std::move(place);
    return progress_;
  }

 private:
  using Clock = std::chrono::steady_clock;

  const ProgressCallback& callback_;
  Progress progress_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point due_ = start_;
  std::string place_;
  std::size_t standing_ = 0;
  bool cancelled_ = false;
};

}  // namespace stabmap

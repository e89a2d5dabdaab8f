#include "sweep/workers.hpp"

#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>
#include <sched.h>

#include <deque>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include "sweep/arena.hpp"
#include "sweep/cpus.hpp"

namespace stabmap {
namespace {

/// One being solved, and two that can wait while the writer is held up.
constexpr std::size_t kTilesPerThread = 3;

class Pipeline {
 public:
  Pipeline(const Job& job, int threads, TileSource source, TileSink sink, std::stop_source stop)
      : job_(job),
        tiling_(job.layout.tiling()),
        source_(std::move(source)),
        sink_(std::move(sink)),
        stop_(std::move(stop)),
        solvers_(threads) {}

  void run() {
    using tbb::filter_mode;
    const auto stages =
        tbb::make_filter<void, Tile*>(filter_mode::serial_out_of_order,
                                      [this](tbb::flow_control& flow) { return take(flow); }) &
        tbb::make_filter<Tile*, Tile*>(filter_mode::parallel,
                                       [this](Tile* tile) { return solve(tile); }) &
        tbb::make_filter<Tile*, void>(filter_mode::serial_out_of_order,
                                      [this](Tile* tile) { deliver(tile); });
    run_on_threads(static_cast<int>(solvers_.size()),
                   [&] { tbb::parallel_pipeline(kTilesPerThread * solvers_.size(), stages); });
    if (error_) std::rethrow_exception(error_);
  }

 private:
  Tile* take(tbb::flow_control& flow) {
    Tile* tile = nullptr;
    guard([&] {
      if (stop_.stop_requested()) return;
      const std::optional<std::size_t> index = source_(stop_.get_token());
      if (!index) return;
      if (!spare_.try_pop(tile)) tile = &tiles_.emplace_back(job_.layout.schema, tiling_);
      tile->move_to(*index);
    });
    if (tile == nullptr) flow.stop();
    return tile;
  }

  Tile* solve(Tile* tile) {
    guard([&] {
      const int thread = tbb::this_task_arena::current_thread_index();
      TileSolver& solver = solvers_[thread];
      if (!solver) {
        if (solvers_.size() > 1) move_to_cpu(first_cpu_, thread);
        solver = job_.solve;
      }
      tile->clear();
      solver(*tile, stop_.get_token());
    });
    return stop_.stop_requested() ? nullptr : tile;
  }

  void deliver(Tile* tile) {
    if (tile == nullptr) return;
    guard([&] {
      sink_(*tile);
      spare_.push(tile);
    });
  }

  /// oneTBB would cancel the pipeline on an exception, losing the finished tiles in it, and would
  /// leave the other threads to solve theirs to the end.
  template <class Step>
  void guard(const Step& step) {
    try {
      step();
    } catch (...) {
      std::call_once(first_error_, [&] { error_ = std::current_exception(); });
      stop_.request_stop();
    }
  }

  const Job& job_;
  const Tiling tiling_;
  const int first_cpu_ = sched_getcpu();
  TileSource source_;
  TileSink sink_;
  std::stop_source stop_;
  std::vector<TileSolver> solvers_;  ///< For each thread
  std::deque<Tile> tiles_;           ///< Made as they are needed
  tbb::concurrent_queue<Tile*> spare_;
  std::once_flag first_error_;
  std::exception_ptr error_;
};

}  // namespace

Workers::Workers(const Job& job, int threads, TileSource source, TileSink sink)
    : pipeline_(std::async(std::launch::async,
                           [&job, threads, source = std::move(source), sink = std::move(sink),
                            stop = stop_] { Pipeline(job, threads, source, sink, stop).run(); })) {}

bool Workers::wait_for(std::chrono::microseconds time) {
  if (!pipeline_.valid()) return true;
  if (pipeline_.wait_for(time) != std::future_status::ready) return false;
  pipeline_.get();
  return true;
}

}  // namespace stabmap

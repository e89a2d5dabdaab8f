#include "bench/floor.hpp"

#include <algorithm>
#include <chrono>

#include "core/stability/stability.hpp"

namespace stabmap::bench {
namespace {

constexpr int kFloorDegree = 50;
constexpr int kFloorRuns = 30;

double measure_floor() {
  const ModelFile file = paper_point();
  StabilitySolver solver(file.model, 0, file.sweep_options);
  const std::vector<double> state = solver.solve(file.model.parameter_values(), {}).state;
  Generator generator;
  generator.build(*solver.model().linearise(state), kFloorDegree);
  EigenvalueSolver lapack;
  double least = kInfinity;
  for (int run = 0; run < kFloorRuns; ++run) {
    simd::Vector matrix(generator.matrix().begin(), generator.matrix().end());
    const auto start = std::chrono::steady_clock::now();
    benchmark::DoNotOptimize(lapack.solve(generator.rows(), matrix));
    least = std::min(
        least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

// The least so far. It is timed again for each benchmark, as one slow moment of a shared machine
// would otherwise flatter them all.
double floor_seconds() {
  static double least = kInfinity;
  return least = std::min(least, measure_floor());
}

void the_floor(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) state.SetIterationTime(floor_seconds());
}
BENCHMARK(the_floor)->Name("floor")->UseManualTime()->Iterations(1)->Unit(benchmark::kMicrosecond);

}  // namespace

ModelFile config(const std::string& name, const std::vector<std::string>& overrides) {
  return load_model_file(std::filesystem::path(STABMAP_SOURCE_DIR) / "configs" / (name + ".toml"),
                         overrides);
}

ModelFile paper_point() {
  return config("daphnia", {"mu=0.243845788916114", "C=0.887255640320707"});
}

void report_floors(benchmark::State& state, double items) {
  const double floor = floor_seconds();
  state.counters["floor"] = floor;
  // An inverted rate: the time of all iterations over this value.
  state.counters["floors"] = {
      items * floor, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

}  // namespace stabmap::bench

// Simulations: the time of a run in floors, with its error, and its memory against its length.
#include "core/simulation/simulation.hpp"

#include <malloc.h>

#include <algorithm>

#include "bench/floor.hpp"

namespace stabmap::bench {
namespace {

Simulation run_gompertz(const std::vector<std::string>& overrides,
                        const SimulationHooks& hooks = {}) {
  const ModelFile file = config("shrinking-gompertz", overrides);
  const std::vector<double> parameters = file.model.parameter_values();
  const DefaultStart start = default_start(file.model, file.scenario, parameters, {});
  return simulate(file.model, file.scenario, parameters, start.state, hooks);
}

// To t = 3000 with the default settings. The periods are those of tests/reference/dynamics.json.
void gompertz_cycle(benchmark::State& state, const std::string& capacity, double period) {
  for ([[maybe_unused]] auto _ : state) {
    const Simulation run = run_gompertz({capacity});
    state.counters["period_error"] = std::abs(run.period.value_or(NAN) / period - 1);
  }
  report_floors(state);
}
BENCHMARK_CAPTURE(gompertz_cycle, simple, "K=14.73", 15.2451106)
    ->Name("simulate/gompertz_14.73")
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(gompertz_cycle, doubled, "K=15.33", 82.4477589)
    ->Name("simulate/gompertz_15.33")
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(gompertz_cycle, undoubled, "K=15.93", 32.0600501)
    ->Name("simulate/gompertz_15.93")
    ->Unit(benchmark::kMillisecond);

/// The most bytes that a run holds on the heap after any step.
double heap_of_run(const std::string& until) {
  const auto held = [] {
    const auto heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
  };
  const double before = held();
  double most = before;
  run_gompertz({"K=14.73", "simulate.until=" + until}, {.proceed = [&](double) {
                 most = std::max(most, held());
                 return true;
               }});
  return most - before;
}

void gompertz_memory(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) {
    const double shorter = heap_of_run("10000");
    state.counters["bytes"] = shorter;
    state.counters["growth_in_4_times_as_long"] = heap_of_run("40000") / shorter;
  }
}
BENCHMARK(gompertz_memory)->Name("simulate/memory")->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace stabmap::bench

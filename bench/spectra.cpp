// One spectrum of a large system, from the model file's text, in floors.
#include "analysis/analyses.hpp"
#include "bench/floor.hpp"

namespace stabmap::bench {
namespace {

// The argument is the number of cells.
void diffusion_spectrum(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) {
    const ModelFile file = config("diffusion", {"N=" + std::to_string(state.range(0))});
    benchmark::DoNotOptimize(run_spectrum(file, {}));
  }
  report_floors(state);
}

BENCHMARK(diffusion_spectrum)->Arg(200)->Arg(2000)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace stabmap::bench

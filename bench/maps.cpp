// Whole maps, from the model file's text to the closed result file, in floors for each grid point.
#include "analysis/analyses.hpp"
#include "bench/floor.hpp"
#include "io/grid/run_job.hpp"
#include "io/model/axes.hpp"
#include "tests/support/scratch_folder.hpp"

namespace stabmap::bench {
namespace {

struct MapCase {
  std::string model;
  Solver solver = Solver::track;
  std::vector<std::string> axes{};
  std::vector<std::string> equilibria{};
  std::vector<std::string> overrides{};
  bool all = false;
};

void whole_map(benchmark::State& state, const MapCase& map) {
  const ScratchFolder folder;
  std::size_t points = 0;
  for ([[maybe_unused]] auto _ : state) {
    const ModelFile file = config(map.model, map.overrides);
    const Job job = sweep_job(file, {.axes = parse_axes(file.model, map.axes),
                                     .equilibria = map.equilibria,
                                     .solver = map.solver,
                                     .all = map.all});
    const RunOptions options{
        .output = folder / "map.h5", .existing = IfExists::replace, .threads = 1};
    points = run_job(job, provenance_of(info_of(file), job.kind), options).finished;
  }
  report_floors(state, static_cast<double>(points));
}

MapCase daphnia_plane(Solver solver, int rows, int columns,
                      std::vector<std::string> equilibria = {}) {
  return {"daphnia",
          solver,
          {"mu=0.01:0.35:" + std::to_string(rows), "C=0.05:2:" + std::to_string(columns)},
          std::move(equilibria)};
}

bool register_maps() {
  const auto add = [](const std::string& name, const MapCase& map) {
    benchmark::RegisterBenchmark(("map/" + name).c_str(), whole_map, map)
        ->UseRealTime()
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  };
  add("daphnia_200_both_dense", daphnia_plane(Solver::dense, 200, 200));
  add("daphnia_400_both_track", daphnia_plane(Solver::track, 400, 400));
  add("daphnia_1000_positive_track", daphnia_plane(Solver::track, 1000, 1000, {"positive"}));
  add("daphnia_growth_200_positive_track", {"daphnia",
                                            Solver::track,
                                            {"gamma_g=0.06:0.5:200", "xA=1.2:4:200"},
                                            {"positive"},
                                            {"mu=0.09", "C=0.7"}});
  add("predator_prey_200_dense", {"predator-prey", Solver::dense});
  add("predator_prey_1000_track",
      {"predator-prey", Solver::track, {"tau=0.1:2.5:1000", "delta_j=0.1:1:1000"}});
  add("gompertz_100_track",
      {"shrinking-gompertz", Solver::track, {"mu=0.05:0.11:100", "K=5:20:100"}});
  add("toggle_200_all_track", {.model = "toggle", .all = true});
  add("mathieu_track", {"mathieu"});
  add("milling_track", {"milling"});
  return true;
}

[[maybe_unused]] const bool kMapsRegistered = register_maps();

}  // namespace
}  // namespace stabmap::bench

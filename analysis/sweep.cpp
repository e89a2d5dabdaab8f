// The stability map of named equilibria as a job over a grid.
#include "analysis/analyses.hpp"
#include "analysis/census_map.hpp"
#include "analysis/map_parts.hpp"
#include "analysis/options.hpp"
#include "sweep/row_solver.hpp"

namespace stabmap {
namespace {

struct MapTileSolver {
  TileRows rows;
  VerdictFields fields;
  std::vector<RowSolver> solvers{};  ///< For each group

  void operator()(Tile& tile, const std::stop_token& stop) {
    for (std::size_t group = 0; group < solvers.size(); ++group) {
      const VerdictArrays arrays(tile, group, fields);
      rows.for_each(tile, stop, [&](const TileRows::Row& row) {
        solvers[group].solve(row.parameters, row.parameter, row.values,
                             [&](std::size_t i, const Verdict& verdict) {
                               arrays.store(row.position(i), verdict);
                               return !stop.stop_requested();
                             });
      });
    }
  }
};

Job named_map_job(const ModelFile& file, const std::vector<Axis>& axes,
                  const SweepOptions& options) {
  const Model& model = file.model;
  const Solver solver = choose_solver(file, options.solver);
  Job job{.layout = map_layout(file, axes, solver), .kind = "map"};
  const VerdictFields fields = add_verdict_fields(file, job.layout.schema.fields);
  // Neither the solver nor the choice of equilibria changes the tiles.
  MapTileSolver tile_solver{cut_into_rows(file, model.equilibria.size(), job.layout), fields};
  for (const std::size_t equilibrium : select_equilibria(model, options.equilibria)) {
    job.layout.schema.groups.push_back(model.equilibria[equilibrium].name);
    tile_solver.solvers.emplace_back(model, equilibrium, file.sweep_options, solver);
  }
  job.solve = std::move(tile_solver);
  return job;
}

/// A total may hold for the file's values and not for those of the axes, so this looks at the grid.
void check_totals_on_grid(const Model& model, std::span<const Axis> axes) {
  constexpr std::size_t kPointsChecked = 8;  // A point that breaks one elsewhere is `failed`
  if (model.totals.empty()) return;
  for (const std::vector<double>& point : spread_points(model, axes, kPointsChecked)) {
    check_totals(model, point);
  }
}

}  // namespace

Job sweep_job(const ModelFile& file, const SweepOptions& options) {
  const std::vector<Axis> axes = select_axes(file, options.axes);
  if (options.all && !options.equilibria.empty()) {
    refuse_option("equilibria", "a map of all equilibria cannot be limited to named ones");
  }
  check_totals_on_grid(file.model, axes);
  const bool census = options.all || (file.model.equilibria.empty() && options.equilibria.empty());
  return census ? census_map_job(file, axes, options.solver) : named_map_job(file, axes, options);
}

}  // namespace stabmap

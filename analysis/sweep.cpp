// The stability map as a job over a grid: its fields, its tiles, and how a tile is solved.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

#include "analysis/analyses.hpp"
#include "analysis/options.hpp"
#include "core/equilibrium/reuse.hpp"
#include "core/stability/stability.hpp"
#include "sweep/map_tiles.hpp"
#include "sweep/row_solver.hpp"

namespace stabmap {
namespace {

constexpr int kTypicalDegree = 16;  // Of the automatic choice; only the tiles' size depends on it
constexpr std::int32_t kUnknownCount = -1;
constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// The order of the fields. The variables follow, and then on request the matrix's eigenvalues.
enum MapField : std::uint8_t {
  kStatus,
  kUnstable,
  kReal,
  kImaginary,
  kError,
  kDegree,
  kFirstState
};

void add_complex_field(std::vector<Field>& fields, const std::string& name,
                       const std::string& description, const std::string& layer_name, int layers) {
  for (const auto& [suffix, part] : {std::pair("_real", "real"), std::pair("_imag", "imaginary")}) {
    fields.push_back({.name = name + suffix,
                      .description = part + (" parts of " + description),
                      .layer_name = layer_name,
                      .layers = static_cast<std::size_t>(layers)});
  }
}

std::vector<Field> map_fields(const Model& model, const SpectrumOptions& options) {
  std::vector<Field> fields{{.name = "status",
                             .type = ValueType::uint8,
                             .description = "verdict",
                             .flags = {kStatusNames.begin(), kStatusNames.end()}},
                            {.name = "unstable",
                             .type = ValueType::int32,
                             .description = "roots with positive real part",
                             .blank = kUnknownCount}};
  add_complex_field(fields, "eigenvalues", "the rightmost roots", "root", options.eigenvalues);
  fields.push_back({.name = "error", .description = "estimated error of the rightmost root"});
  fields.push_back(
      {.name = "M", .type = ValueType::int32, .description = "degree of the last matrix"});
  for (const Variable& variable : model.variables) {
    fields.push_back(
        {.name = "state/" + variable.name, .description = variable.name + " at the equilibrium"});
  }
  if (options.matrix_spectrum) {
    add_complex_field(fields, "matrix_spectrum", "the matrix's raw eigenvalues", "matrix_root",
                      largest_matrix_size(model, options.degree.value()));
  }
  return fields;
}

/// One equilibrium's arrays in a tile.
class VerdictArrays {
 public:
  VerdictArrays(Tile& tile, std::size_t group, std::size_t variables, bool matrix_spectrum)
      : status_(tile.values<std::uint8_t>(group, kStatus)),
        unstable_(tile.values<std::int32_t>(group, kUnstable)),
        degree_(tile.values<std::int32_t>(group, kDegree)),
        error_(tile.values<double>(group, kError)),
        roots_(pair_at(tile, group, kReal)),
        matrix_(matrix_spectrum ? pair_at(tile, group, kFirstState + variables) : ComplexArray{}) {
    for (std::size_t i = 0; i < variables; ++i) {
      state_.push_back(tile.values<double>(group, kFirstState + i));
    }
  }

  /// Writes every field, since a point may be reported again.
  void store(std::size_t at, const Verdict& verdict) const {
    const Spectrum& spectrum = verdict.spectrum;
    status_[at] = static_cast<std::uint8_t>(spectrum.status);
    unstable_[at] = spectrum.unstable.value_or(kUnknownCount);
    degree_[at] = spectrum.degree;
    error_[at] = spectrum.roots.empty() ? kNoValue : spectrum.roots.front().error;
    roots_.store(at, spectrum.roots, [](const Root& root) { return root.value; });
    matrix_.store(at, spectrum.matrix_spectrum, [](Complex value) { return value; });
    for (std::size_t i = 0; i < state_.size(); ++i) {
      state_[i][at] = verdict.state.empty() ? kNoValue : verdict.state[i];
    }
  }

 private:
  struct ComplexArray {
    std::span<double> real{};
    std::span<double> imaginary{};
    std::size_t layers = 0;

    template <class Item, class Value>
    void store(std::size_t at, const std::vector<Item>& items, Value value_of) const {
      for (std::size_t k = 0; k < layers; ++k) {
        const Complex value = k < items.size() ? value_of(items[k]) : Complex(kNoValue, kNoValue);
        real[at * layers + k] = value.real();
        imaginary[at * layers + k] = value.imag();
      }
    }
  };

  ComplexArray pair_at(Tile& tile, std::size_t group, std::size_t field) const {
    const std::span<double> real = tile.values<double>(group, field);
    return {real, tile.values<double>(group, field + 1), real.size() / status_.size()};
  }

  std::span<std::uint8_t> status_;
  std::span<std::int32_t> unstable_;
  std::span<std::int32_t> degree_;
  std::span<double> error_;
  ComplexArray roots_;
  ComplexArray matrix_;
  std::vector<std::span<double>> state_;
};

struct MapTileSolver {
  std::vector<Axis> axes;
  std::size_t row_axis = 0;
  std::size_t variables = 0;
  bool matrix_spectrum = false;
  std::vector<double> parameters;
  std::vector<RowSolver> solvers{};  ///< For each group

  void operator()(Tile& tile, const std::stop_token& stop) {
    const Slab& slab = tile.slab();
    std::vector<double> row(slab.count[row_axis]);
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = axes[row_axis][slab.start[row_axis] + i];
    Shape rows = slab.count;
    rows[row_axis] = 1;
    const std::size_t step = tile.step(row_axis);

    for (std::size_t group = 0; group < solvers.size() && !stop.stop_requested(); ++group) {
      const VerdictArrays arrays(tile, group, variables, matrix_spectrum);
      std::size_t first = 0;
      const std::function report = [&](std::size_t i, const Verdict& verdict) {
        arrays.store(first + i * step, verdict);
        return !stop.stop_requested();
      };
      Shape local(axes.size());
      do {
        for (std::size_t i = 0; i < axes.size(); ++i) {
          parameters[axes[i].parameter] = axes[i][slab.start[i] + local[i]];
        }
        first = tile.position(local);
        solvers[group].solve(parameters, axes[row_axis].parameter, row, report);
      } while (!stop.stop_requested() && advance(local, rows));
    }
  }
};

}  // namespace

Job sweep_job(const ModelFile& file, const SweepOptions& options) {
  const Model& model = file.model;
  const SpectrumOptions& numerics = file.sweep_options;
  const std::vector<Axis> axes = select_axes(file, options.axes);
  // Keeping every matrix's eigenvalues leaves nothing for tracking to save.
  const Solver solver =
      options.solver == Solver::track && !numerics.matrix_spectrum ? Solver::track : Solver::dense;
  Job job;
  job.layout.axes = axes;
  job.layout.settings["solver"] = solver == Solver::dense ? "dense" : "track";
  job.layout.schema.fields = map_fields(model, numerics);

  // Neither the solver nor the choice of equilibria changes the tiles.
  PointCost cost{
      .matrix_size = largest_matrix_size(model, numerics.degree.value_or(kTypicalDegree)),
      .equilibria = model.equilibria.size(),
      .bytes = Schema{{""}, job.layout.schema.fields}.bytes_per_point()};
  for (const Axis& axis : axes) {
    cost.changes_kernels.push_back(changes_kernels(model, axis.parameter));
  }
  const MapTiles tiles = choose_map_tiles(shape_of(axes), cost);
  job.layout.tile = tiles.tile;

  MapTileSolver tile_solver{axes, tiles.row_axis, model.variables.size(), numerics.matrix_spectrum,
                            model.parameter_values()};
  for (const std::size_t equilibrium : select_equilibria(model, options.equilibria)) {
    job.layout.schema.groups.push_back(model.equilibria[equilibrium].name);
    tile_solver.solvers.emplace_back(model, equilibrium, numerics, solver);
  }
  job.solve = std::move(tile_solver);
  return job;
}

}  // namespace stabmap

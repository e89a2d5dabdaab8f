#include "analysis/map_parts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "core/equilibrium/reuse.hpp"
#include "core/stability/stability.hpp"
#include "sweep/map_tiles.hpp"

namespace stabmap {
namespace {

constexpr int kTypicalDegree = 16;  // Of the automatic choice; only the tiles' size depends on it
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
                      .inner = {{layer_name, static_cast<std::size_t>(layers)}}});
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

/// The root above 1 of x^(d + 1) = x + 1. Steps of its inverse powers fill a cube of d dimensions
/// as evenly as those of the golden ratio fill a line.
double generalised_golden_ratio(std::size_t dimensions) {
  constexpr int kIterations = 30;  // Each gains more than a bit
  double ratio = 2;
  for (int i = 0; i < kIterations; ++i) {
    ratio = std::pow(1 + ratio, 1 / static_cast<double>(dimensions + 1));
  }
  return ratio;
}

}  // namespace

Solver choose_solver(const ModelFile& file, Solver asked) {
  // Keeping every matrix's eigenvalues leaves nothing for tracking to save.
  if (file.sweep_options.matrix_spectrum) return Solver::dense;
  return asked == Solver::automatic ? Solver::track : asked;
}

Layout map_layout(const ModelFile& file, const std::vector<Axis>& axes, Solver solver) {
  return {.axes = axes,
          .tile = {},
          .schema = {},
          .settings = {{"solver", solver == Solver::dense ? "dense" : "track"}},
          .neutral_roots = file.model.neutral_roots()};
}

VerdictFields add_verdict_fields(const ModelFile& file, std::vector<Field>& fields,
                                 const std::optional<Dimension>& several) {
  const std::size_t first = fields.size();
  for (Field& field : map_fields(file.model, file.sweep_options)) {
    if (several) field.inner.insert(field.inner.begin(), *several);
    fields.push_back(std::move(field));
  }
  return {first, file.model.variables.size(), file.sweep_options.matrix_spectrum};
}

VerdictArrays::VerdictArrays(Tile& tile, std::size_t group, const VerdictFields& fields)
    : status_(tile.values<std::uint8_t>(group, fields.first + kStatus)),
      unstable_(tile.values<std::int32_t>(group, fields.first + kUnstable)),
      degree_(tile.values<std::int32_t>(group, fields.first + kDegree)),
      error_(tile.values<double>(group, fields.first + kError)),
      roots_(pair_at(tile, group, fields.first + kReal)) {
  std::size_t field = fields.first + kFirstState;
  while (state_.size() < fields.variables) state_.push_back(tile.values<double>(group, field++));
  if (fields.matrix_spectrum) matrix_ = pair_at(tile, group, field);
}

VerdictArrays::ComplexArray VerdictArrays::pair_at(Tile& tile, std::size_t group,
                                                   std::size_t field) const {
  const std::span<double> real = tile.values<double>(group, field);
  return {real, tile.values<double>(group, field + 1), real.size() / status_.size()};
}

template <class Item, class Value>
void VerdictArrays::ComplexArray::store(std::size_t at, const std::vector<Item>& items,
                                        Value value_of) const {
  for (std::size_t k = 0; k < layers; ++k) {
    const Complex value = k < items.size() ? value_of(items[k]) : Complex(kNoValue, kNoValue);
    real[at * layers + k] = value.real();
    imaginary[at * layers + k] = value.imag();
  }
}

void VerdictArrays::store(std::size_t at, const Verdict& verdict) const {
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

void TileRows::for_each(const Tile& tile, const std::stop_token& stop,
                        const std::function<void(const Row&)>& solve) {
  const Slab& slab = tile.slab();
  std::vector<double> values(slab.count[row_axis]);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = axes[row_axis][slab.start[row_axis] + i];
  }
  Shape rows = slab.count;
  rows[row_axis] = 1;
  Shape local(axes.size());
  for (bool more = true; more && !stop.stop_requested(); more = advance(local, rows)) {
    for (std::size_t i = 0; i < axes.size(); ++i) {
      parameters[axes[i].parameter] = axes[i][slab.start[i] + local[i]];
    }
    solve(
        {parameters, axes[row_axis].parameter, values, tile.position(local), tile.step(row_axis)});
  }
}

TileRows cut_into_rows(const ModelFile& file, std::size_t verdicts, Layout& layout) {
  const Model& model = file.model;
  PointCost cost{
      .matrix_size = largest_matrix_size(model, file.sweep_options.degree.value_or(kTypicalDegree)),
      .equilibria = verdicts,
      .bytes = Schema{{""}, layout.schema.fields}.bytes_per_point()};
  for (const Axis& axis : layout.axes) {
    cost.changes_kernels.push_back(changes_kernels(model, axis.parameter));
  }
  const MapTiles tiles = choose_map_tiles(shape_of(layout.axes), cost);
  layout.tile = tiles.tile;
  return {layout.axes, tiles.row_axis, model.parameter_values()};
}

std::vector<std::vector<double>> spread_points(const Model& model, std::span<const Axis> axes,
                                               std::size_t count) {
  const double ratio = generalised_golden_ratio(axes.size());
  std::vector<std::vector<double>> points;
  std::set<std::vector<double>> taken;
  for (std::size_t turn = 0; turn < count; ++turn) {
    std::vector<double> point = model.parameter_values();
    auto travelled = static_cast<double>(turn);
    for (const Axis& axis : axes) {
      travelled /= ratio;
      const double place = std::fmod(0.5 + travelled, 1.0) * static_cast<double>(axis.size());
      point[axis.parameter] = axis[static_cast<std::size_t>(place)];
    }
    if (taken.insert(point).second) points.push_back(std::move(point));
  }
  return points;
}

}  // namespace stabmap

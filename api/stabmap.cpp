// Translates between the public types, in stabmap::v1, and the library's own, in stabmap.
#include <fmt/core.h>

#include <algorithm>

#include "core/equilibrium/stability.hpp"
#include "io/file_error.hpp"
#include "io/hdf5/result_reader.hpp"
#include "io/model_file.hpp"
#include "io/plot/section.hpp"
#include "io/run_sweep.hpp"

// Last, as it brings its names into stabmap, where the headers above would find them ambiguous.
#include <stabmap/stabmap.hpp>

namespace stabmap::v1 {
namespace {

static_assert(static_cast<int>(Status::failed) == static_cast<int>(stabmap::Status::failed));
static_assert(static_cast<int>(IfExists::resume) == static_cast<int>(stabmap::IfExists::resume));

/// Calls `function`, and turns what it throws into the public errors.
auto translated(const auto& function) {
  try {
    return function();
  } catch (const stabmap::InputError& error) {
    throw InputError(error.what());
  } catch (const stabmap::FileError& error) {
    throw FileError(error.what());
  }
}

template <class Item>
std::vector<std::string> names_of(const std::vector<Item>& items) {
  std::vector<std::string> names(items.size());
  std::ranges::transform(items, names.begin(), &Item::name);
  return names;
}

MapRequest request_for(const ModelFile& file, const SweepOptions& options) {
  std::vector<std::string> axes;
  for (const Axis& axis : options.axes) {
    axes.push_back(fmt::format("{}={}:{}:{}{}", axis.name, axis.from, axis.to, axis.points,
                               axis.log ? ":log" : ""));
  }
  MapRequest request{select_axes(file, axes), select_equilibria(file.model, options.equilibria)};
  if (options.solver == Solver::dense) request.solver = stabmap::Solver::dense;
  if (options.solver == Solver::track) request.solver = stabmap::Solver::track;
  return request;
}

Slab slab_of(const Block& block, const Shape& grid) {
  if (block.start.empty() && block.count.empty()) return {Shape(grid.size()), grid};
  bool fits = block.start.size() == grid.size() && block.count.size() == grid.size();
  for (std::size_t i = 0; fits && i < grid.size(); ++i) {
    fits = block.start[i] < grid[i] && block.count[i] <= grid[i] - block.start[i];
  }
  if (!fits) throw InputError("the block does not lie within the grid");
  return {block.start, block.count};
}

}  // namespace

std::string_view to_string(Status status) { return name_of(static_cast<stabmap::Status>(status)); }

std::string_view version() { return STABMAP_VERSION; }

struct Model::Data : ModelFile {
  explicit Data(ModelFile file) : ModelFile(std::move(file)) {}
};

Model Model::load(const std::filesystem::path& path) {
  return Model(translated([&] { return std::make_shared<Data>(load_model_file(path)); }));
}

Model Model::parse(std::string_view text) {
  return Model(translated([&] { return std::make_shared<Data>(parse_model_file(text)); }));
}

void Model::set(std::string_view name, double value) { set(name, fmt::format("{}", value)); }

void Model::set(std::string_view name, std::string_view value) {
  const std::string start = fmt::format("{}=", name);
  std::vector<std::string> overrides = data_->overrides;
  std::erase_if(overrides, [&](const std::string& old) { return old.starts_with(start); });
  overrides.push_back(start + std::string(value));
  data_ = translated([&] {
    return std::make_shared<Data>(parse_model_file(data_->text, overrides, data_->name));
  });
}

std::map<std::string, double> Model::parameters() const {
  std::map<std::string, double> values;
  for (const Parameter& parameter : data_->model.parameters) {
    values[parameter.name] = parameter.value;
  }
  return values;
}

std::vector<std::string> Model::equilibria() const { return names_of(data_->model.equilibria); }

Spectrum Model::spectrum(std::string_view equilibrium) const {
  const stabmap::Model& model = data_->model;
  const PointReport report = translated([&] {
    const std::size_t index = select_equilibria(model, std::array{std::string(equilibrium)})[0];
    return analyse(model, index, model.parameter_values(), data_->spectrum_options);
  });
  Spectrum result;
  result.status = static_cast<Status>(report.spectrum.status);
  result.reason = report.spectrum.reason;
  result.unstable = report.spectrum.unstable;
  result.degree = report.spectrum.degree;
  for (std::size_t i = 0; i < report.state.size(); ++i) {
    result.state[model.variables[i].name] = report.state[i];
  }
  for (const Root& root : report.spectrum.roots) {
    result.eigenvalues.push_back(root.value);
    result.errors.push_back(root.error);
  }
  return result;
}

Progress Model::sweep(const std::filesystem::path& output, const SweepOptions& options) const {
  if (options.threads < 0) throw InputError("the number of threads is negative");
  const RunOptions run{.output = output,
                       .existing = static_cast<stabmap::IfExists>(options.existing),
                       .threads = options.threads};
  const auto report = [&](const RunProgress& progress) {
    return !options.progress || options.progress({progress.finished, progress.total});
  };
  const RunProgress end =
      translated([&] { return run_sweep(*data_, request_for(*data_, options), run, report); });
  return {end.finished, end.total};
}

struct Result::Data : ResultReader {
  using ResultReader::ResultReader;
};

Result::Result(const std::filesystem::path& path)
    : data_(translated([&] { return std::make_shared<Data>(path); })) {}

std::vector<std::string> Result::axes() const { return names_of(data_->axes()); }

std::vector<double> Result::axis_values(std::string_view axis) const {
  const stabmap::Axis& found =
      data_->axes()[translated([&] { return find_grid_axis(data_->axes(), axis); })];
  std::vector<double> values(found.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = found[i];
  return values;
}

std::vector<std::string> Result::equilibria() const { return data_->schema().groups; }

std::vector<std::string> Result::fields() const { return names_of(data_->schema().fields); }

std::vector<Status> Result::statuses(std::string_view equilibrium, const Block& block) const {
  if (data_->header().provenance.kind != "map") throw InputError("only a map holds verdicts");
  const std::vector<double> codes = read(equilibrium, "status", 0, block);
  std::vector<Status> result(codes.size());
  std::ranges::transform(codes, result.begin(), [](double code) {
    if (code >= kStatusNames.size()) throw FileError("the file is damaged: a status is unknown");
    return static_cast<Status>(code);
  });
  return result;
}

std::vector<double> Result::read(std::string_view equilibrium, std::string_view field,
                                 std::size_t root, const Block& block) const {
  return translated([&] {
    const std::size_t index = data_->find_field(field);
    const std::size_t layers = data_->schema().fields[index].layers;
    if (root >= layers) {
      throw InputError(fmt::format("'{}' has only {} for each point", field, layers));
    }
    return data_->read(data_->find_group(equilibrium), index,
                       slab_of(block, shape_of(data_->axes())), root);
  });
}

}  // namespace stabmap::v1

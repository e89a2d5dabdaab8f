#include "io/model_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/expression/limits.hpp"
#include "core/model/lowering.hpp"
#include "io/model/axes.hpp"
#include "io/model/fingerprint.hpp"
#include "io/model/flags.hpp"
#include "io/model/toml_settings.hpp"
#include "io/text_file.hpp"

namespace stabmap {
namespace {

/// Roots that `spectrum` reports unless [numerics] says otherwise.
constexpr int kRootsAtOnePoint = 6;

std::string checked_text(std::string_view bytes, std::string_view name) {
  if (bytes.starts_with("\x89HDF")) {
    throw InputError(fmt::format(
        "{} is a result file, not a model file; 'stabmap info --config' prints its model", name));
  }
  std::string text = bytes.size() > kLargestModelFile ? "" : decode_text(bytes);
  if (std::max(bytes.size(), text.size()) > kLargestModelFile) {
    throw InputError(fmt::format("{} is larger than the limit of {} bytes for a model file", name,
                                 kLargestModelFile));
  }
  return text;
}

std::optional<int> read_degree(const Setting& degree, const Model& model) {
  if (NameList{"auto"}.find(degree.text().text())) return std::nullopt;
  if (is_name(degree.value.text())) degree.value.fail("'M' is \"auto\" or a whole number");
  // The matrix has M rows for each variable, and one more for each differential equation.
  const auto extra = std::ranges::count(model.variables, true, &Variable::differential);
  const auto limit = static_cast<int>((kLargestMatrix - extra) / std::ssize(model.variables));
  if (degree.number() > limit) {
    degree.value.fail(fmt::format("'M' is above the limit of {} for this model", limit),
                      fmt::format("a matrix has at most {} rows", kLargestMatrix));
  }
  return degree.count(1, limit);
}

SpectrumOptions read_numerics(const Setting* table, const Model& model, int eigenvalues) {
  SpectrumOptions options;
  options.eigenvalues = eigenvalues;
  if (table == nullptr) return options;
  table->allow_only({"M", "eigenvalues", "tolerance", "matrix_spectrum"});
  if (const Setting* degree = table->find("M")) options.degree = read_degree(*degree, model);
  if (const Setting* count = table->find("eigenvalues")) {
    options.eigenvalues = count->count(1, kMostEigenvalues);
  }
  if (const Setting* tolerance = table->find("tolerance")) {
    options.tolerance = tolerance->number_within(1e-15, 0.1);
  }
  if (const Setting* raw = table->find("matrix_spectrum")) {
    options.matrix_spectrum = look_up({"false", "true"}, raw->text(), "truth value") == 1;
    if (options.matrix_spectrum && !options.degree) {
      raw->value.fail("'matrix_spectrum' needs a fixed M", "set numerics.M, say to 40");
    }
  }
  return options;
}

template <class Items>
std::size_t index_by_name(const Items& items, std::string_view name, std::string_view noun) {
  return look_up(NameList::of(items), Source::flag("", decode_text(name)), noun);
}

}  // namespace

ModelFile load_model_file(const std::filesystem::path& path,
                          std::span<const std::string> overrides) {
  return parse_model_file(read_bytes(path, kLargestModelFile + 1), overrides, path.string());
}

ModelFile parse_model_file(std::string_view bytes, std::span<const std::string> overrides,
                           std::string_view name) {
  ModelFile file;
  file.name = name;
  file.text = checked_text(bytes, name);
  // Only comments may be in a code page that we have to guess.
  Setting root = read_settings(Source::file(file.name, decode_text(bytes, LegacyLetters::unknown)));
  std::vector<double> file_values;
  for (const Setting& entry : root.entries("parameters")) file_values.push_back(entry.number());
  for (const std::string& text : overrides) {
    apply_override(root, text);
    file.overrides.push_back(decode_text(text));
  }
  root.allow_only({"model", "parameters", "definitions", "population", "equilibrium", "sweep",
                   "numerics", "simulate"});

  LoweredModel lowered = lower(root);
  file.model = std::move(lowered.model);
  file.scenario = std::move(lowered.scenario);
  for (std::size_t i = 0; i < file_values.size(); ++i) {
    file.model.parameters[i].file_value = file_values[i];
  }
  check_delays(file.model, file.model.parameter_values());
  if (const Setting* sweep = root.find("sweep")) {
    sweep->allow_only({"axes"});
    const Setting& axes = sweep->at("axes", "[{ name = \"mu\", from = 0, to = 1, points = 50 }]");
    file.axes = read_axes(axes.items(), file.model);
  }
  file.sweep_options = read_numerics(root.find("numerics"), file.model, 1);
  file.spectrum_options = read_numerics(root.find("numerics"), file.model, kRootsAtOnePoint);
  file.fingerprint = fingerprint_of(root, file);
  return file;
}

std::vector<std::size_t> select_equilibria(const Model& model, std::span<const std::string> names) {
  if (model.equilibria.empty()) {
    throw InputError(
        "the model names no equilibrium: add an [equilibrium.NAME] table with a guess for each "
        "variable");
  }
  std::set<std::size_t> chosen;
  for (std::size_t i = 0; names.empty() && i < model.equilibria.size(); ++i) chosen.insert(i);
  for (const std::string& name : names) {
    const Source flag = Source::flag("--equilibrium", decode_text(name));
    chosen.insert(look_up(NameList::of(model.equilibria), flag, "equilibrium"));
  }
  return {chosen.begin(), chosen.end()};
}

std::size_t find_parameter(const Model& model, std::string_view name) {
  return index_by_name(model.parameters, name, "parameter");
}

std::size_t find_variable(const Model& model, std::string_view name) {
  return index_by_name(model.variables, name, "variable");
}

}  // namespace stabmap

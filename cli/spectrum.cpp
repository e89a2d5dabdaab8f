// stabmap spectrum: equilibria, roots and verdict at one point.
#include <fmt/core.h>

#include <cmath>

#include "cli/options.hpp"
#include "core/equilibrium/stability.hpp"
#include "io/spectrum_file.hpp"

namespace stabmap::cli {
namespace {

/// By the stage's name or, if the model has several populations, by "POPULATION.STAGE".
std::vector<std::pair<std::string, double>> named_stage_ages(const Model& model,
                                                             const PointReport& report) {
  std::vector<std::pair<std::string, double>> ages;
  for (std::size_t p = 0; p < report.stage_ages.size(); ++p) {
    const Population& population = model.populations[p];
    const std::string prefix =
        model.populations.size() > 1 ? model.variables[population.variable].name + '.' : "";
    for (std::size_t s = 0; s < report.stage_ages[p].size(); ++s) {
      ages.emplace_back(prefix + population.stages[s].name, report.stage_ages[p][s]);
    }
  }
  return ages;
}

Json point_report_json(const Model& model, const PointReport& report) {
  const Spectrum& spectrum = report.spectrum;
  Json state = Json::Object{};
  for (std::size_t i = 0; i < report.state.size(); ++i) {
    state.set(model.variables[i].name, report.state[i]);
  }
  Json::Array eigenvalues;
  Json::Array errors;
  for (const Root& root : spectrum.roots) {
    eigenvalues.emplace_back(root.value);
    errors.emplace_back(root.error);
  }
  const auto ages = named_stage_ages(model, report);
  Json json = Json::Object{{"status", name_of(spectrum.status)},
                           {"state", state},
                           {"stage_ages", Json::Object(ages.begin(), ages.end())},
                           {"eigenvalues", eigenvalues},
                           {"errors", errors},
                           {"unstable", spectrum.unstable},
                           {"M", spectrum.degree}};
  if (!spectrum.reason.empty()) json.set("reason", spectrum.reason);
  if (!spectrum.matrix_spectrum.empty()) json.set("matrix_spectrum", spectrum.matrix_spectrum);
  return json;
}

void print_roots(const Spectrum& spectrum) {
  if (!spectrum.roots.empty()) {
    fmt::print("  Rightmost roots{}:\n",
               spectrum.degree > 0 ? fmt::format(" (M = {})", spectrum.degree) : "");
  }
  for (const auto& [value, error] : spectrum.roots) {
    const std::string imag = value.imag() == 0 ? "" : fmt::format("± {:.12g}i", value.imag());
    fmt::print("    {:< 19.12g} {:<21} error {:.0e}\n", value.real(), imag, error);
  }
  if (!spectrum.matrix_spectrum.empty()) fmt::print("  Eigenvalues of the matrix, unverified:\n");
  for (const Complex value : spectrum.matrix_spectrum) {
    fmt::print("    {:< 19.12g} {:+.12g}i\n", value.real(), value.imag());
  }
}

void print_point_report(const Model& model, const std::string& name, const PointReport& report) {
  const Spectrum& spectrum = report.spectrum;
  fmt::print("{}: {}", name, name_of(spectrum.status));
  if (const int count = spectrum.unstable.value_or(0); count > 0) {
    fmt::print(", with {} root{} right of the imaginary axis", count, count == 1 ? "" : "s");
  }
  fmt::print("{}\n", spectrum.reason.empty() ? "" : fmt::format(" ({})", spectrum.reason));
  for (std::size_t i = 0; i < report.state.size(); ++i) {
    fmt::print("  {} = {:.12g}\n", model.variables[i].name, report.state[i]);
  }
  for (const auto& [stage, age] : named_stage_ages(model, report)) {
    fmt::print("  The {} stage {}\n", stage,
               std::isfinite(age) ? fmt::format("ends at age {:.12g}", age) : "never ends");
  }
  print_roots(spectrum);
}

Exit run_spectrum(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  const Model& model = file.model;
  const std::vector<std::size_t> equilibria = chosen_equilibria(arguments, model);
  const std::vector<Output> outputs = checked_outputs(
      arguments, std::array{Format::h5, Format::csv, Format::png, Format::svg, Format::pdf});

  std::vector<NamedSpectrum> spectra;
  Json reports = Json::Object{};
  bool unverified = false;
  for (const std::size_t equilibrium : equilibria) {
    const std::string& name = model.equilibria[equilibrium].name;
    const PointReport report =
        analyse(model, equilibrium, model.parameter_values(), file.spectrum_options);
    reports.set(name, point_report_json(model, report));
    if (!arguments.has("--json")) {
      if (!spectra.empty()) fmt::print("\n");
      print_point_report(model, name, report);
    }
    spectra.push_back({name, report.state, report.spectrum});
    unverified = unverified || report.spectrum.status == Status::unresolved ||
                 report.spectrum.status == Status::failed;
  }
  if (arguments.has("--json")) print_json(Json::Object{{"equilibria", reports}});

  for (const auto& [path, format] : outputs) {
    if (format == Format::h5) write_spectra_hdf5(path, file, spectra);
    if (format == Format::csv) write_spectra_csv(path, model, spectra);
    if (is_figure(format)) save_figure(spectra_figure(model.title, spectra), path);
  }
  return unverified && arguments.has("--strict") ? Exit::unverified : Exit::done;
}

}  // namespace

Command spectrum_command() {
  return {
      .name = "spectrum",
      .summary = "Find the equilibria, their roots and the verdict at one point",
      .details =
          "Only verified roots are listed, each with an estimate of its error. "
          "--set numerics.eigenvalues=N asks for more than six.",
      .options = {file_option(),
                  set_option(),
                  equilibrium_option(),
                  output_option("The roots as .h5 or .csv, or drawn as .png, .svg or .pdf"),
                  force_option(),
                  json_option(),
                  {.name = "--strict", .help = "Exit with 3 if a verdict is unresolved or failed"},
                  quiet_option()},
      .example = "stabmap spectrum daphnia.toml --set mu=0.2 --set C=1 -o roots.png",
      .run = run_spectrum};
}

}  // namespace stabmap::cli

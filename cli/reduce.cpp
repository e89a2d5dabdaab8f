// stabmap reduce: the pseudospectral ODE, for XPPAUT, AUTO-07p or MatCont.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/options.hpp"
#include "core/equilibrium/stability.hpp"
#include "core/orbits/constant_delays.hpp"
#include "core/reduction/reduction_check.hpp"
#include "io/ode/export.hpp"
#include "io/staged_file.hpp"

namespace stabmap::cli {
namespace {

/// XPPAUT starts this share off the equilibrium, where the model file gives no history.
constexpr double kXppDisplacement = 0.01;
/// Without `simulate.until`, XPPAUT integrates over this many of the longest delays.
constexpr double kXppDelays = 100;
/// A larger error in the leading roots is worth a warning.
constexpr double kNotableReductionError = 1e-4;

/// Where the ODE is checked, and where continuation starts.
struct RestState {
  std::string name;  ///< Of the equilibrium; empty if there is none
  std::vector<double> state;
  Spectrum spectrum;
};

double history_at(const ModelFile& file, Expr history, double time) {
  std::vector<double> values = file.model.parameter_values();
  values.resize(file.model.slot_count);
  values[file.model.time_slot()] = time;
  return file.model.graph.evaluate(history, values);
}

// The first of the chosen equilibria that exists. XPPAUT can do with a history instead.
RestState rest_state(const Arguments& arguments, const ModelFile& file, bool history_will_do) {
  const Model& model = file.model;
  const auto& history = file.scenario.history;
  history_will_do = history_will_do && !arguments.has("--equilibrium") &&
                    std::ranges::all_of(history, &std::optional<Expr>::has_value) &&
                    !history.empty();
  if (!model.equilibria.empty() || !history_will_do) {
    for (const std::size_t e : chosen_equilibria(arguments, model)) {
      PointReport report = analyse(model, e, model.parameter_values(),
                                   SpectrumOptions{.degree = {}, .eigenvalues = 6});
      if (report.state.empty()) continue;
      return {model.equilibria[e].name, std::move(report.state), std::move(report.spectrum)};
    }
  }
  if (!history_will_do) {
    throw InputError(fmt::format(
        "{}: the ODE starts at an equilibrium, but none is found at these parameter values; "
        "`stabmap spectrum` says why",
        file.name));
  }
  RestState rest;
  for (const auto& each : history) rest.state.push_back(history_at(file, each.value(), 0));
  return rest;
}

std::vector<std::string> reduction_notes(const RestState& rest, const CheckedOde& checked) {
  std::vector<std::string> notes;
  if (checked.error) {
    notes.push_back(
        fmt::format("At the equilibrium '{}' its leading eigenvalues are off by {:.0e}.", rest.name,
                    *checked.error));
  }
  if (!checked.same_stability) {
    notes.emplace_back("Its unstable eigenvalues there are not those of the model.");
  }
  if (checked.ode.cut) {
    notes.emplace_back(
        "An infinite range is cut where its kernel has died away at these parameters.");
  }
  return notes;
}

std::string xpp_text(const ModelFile& file, const RestState& rest, OdeExport source) {
  source.start = ode_state(file.model, source.ode, [&](std::size_t v, double time) {
    const auto& history = file.scenario.history;
    if (v < history.size() && history[v]) return history_at(file, history[v].value(), time);
    return rest.state[v] == 0 ? kXppDisplacement : rest.state[v] * (1 + kXppDisplacement);
  });
  if (!std::ranges::all_of(source.start, [](double value) { return std::isfinite(value); })) {
    throw InputError(fmt::format("{}: simulate.history is not finite over the delays", file.name));
  }
  const double delay = std::ranges::max(source.ode.horizons);
  return xpp_file(source, file.scenario.until.value_or(kXppDelays * (delay > 0 ? delay : 1)));
}

// The files to write: none, one, or for AUTO two. Each tool insists on its own kind of name.
std::vector<std::filesystem::path> reduction_paths(const Arguments& arguments,
                                                   const std::string& tool) {
  if (!arguments.has("--output")) return {};
  std::vector<std::filesystem::path> paths{arguments.text("--output")};
  const std::string stem = paths[0].stem().string();
  if (tool == "auto" && paths[0].extension() != ".f90") {
    throw InputError(fmt::format("{}: for AUTO the name must end in .f90", paths[0].string()));
  }
  if (tool == "auto") paths.push_back(paths[0].parent_path() / ("c." + stem));
  for (const auto& path : paths) {
    const StagedFile trial(path, arguments.has("--force"));
  }
  if (tool == "matcont" && paths[0].filename() != matcont_name(stem) + ".m") {
    print_note(arguments,
               fmt::format("warning: MATLAB finds this function only as {}.m", matcont_name(stem)));
  }
  return paths;
}

Exit run_reduce(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  const Model& model = file.model;
  require_constant_delays(model, "reduce");
  const std::string tool = arguments.text("--to");
  const std::vector<std::filesystem::path> paths = reduction_paths(arguments, tool);

  const RestState rest = rest_state(arguments, file, tool == "xpp");
  const CheckedOde checked = reduce_and_check(model, model.parameter_values(), rest.state,
                                              rest.spectrum, file.spectrum_options.degree);
  const OdeExport source{
      model, checked.ode,
      ode_state(model, checked.ode, [&](std::size_t v, double /*time*/) { return rest.state[v]; }),
      reduction_notes(rest, checked)};
  std::vector<std::string> texts;
  if (tool == "xpp") {
    texts = {xpp_text(file, rest, source)};
  } else if (tool == "auto") {
    AutoFiles files = auto_files(source);
    texts = {std::move(files.equations), std::move(files.constants)};
  } else {
    const std::filesystem::path named = paths.empty() ? std::filesystem::path(file.name) : paths[0];
    texts = {matcont_file(source, named.stem().string())};
  }

  if (paths.empty()) fmt::print("{}", texts[0]);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    write_file(paths[i], texts[i]);
    print_note(arguments, fmt::format("wrote {}", paths[i].string()));
  }
  if (paths.empty() && tool == "auto") {
    print_note(arguments, "with -o NAME.f90, AUTO's constants are written too, as c.NAME");
  }
  if (!checked.same_stability || checked.error > kNotableReductionError) {
    fmt::print(stderr, "warning: with M = {} the ODE is a poor likeness of the model.\n",
               checked.ode.degree);
    for (const std::string& note : source.notes) fmt::print(stderr, "{}\n", note);
  }
  return Exit::done;
}

}  // namespace

Command reduce_command() {
  Option equilibrium = equilibrium_option();
  equilibrium.help = "Start at this equilibrium, rather than the first that exists";
  equilibrium.repeatable = false;
  Option output = output_option("Write here; for AUTO, NAME.f90 and c.NAME beside it");
  output.repeatable = false;
  return {.name = "reduce",
          .summary = "Write the model as an ODE for XPPAUT, AUTO-07p or MatCont",
          .details =
              "Each delayed variable becomes M states. M is chosen so that the ODE has the "
              "equilibrium's leading roots, unless numerics.M sets it.",
          .options = {file_option(),
                      {.name = "--to",
                       .value = "TOOL",
                       .help = "xpp, auto or matcont",
                       .required = true,
                       .choices = {"xpp", "auto", "matcont"}},
                      output,
                      equilibrium,
                      set_option(),
                      force_option(),
                      quiet_option()},
          .example =
              "stabmap reduce mackey-glass.toml --to xpp -o mg.ode\n"
              "stabmap reduce sirs.toml --to auto --set numerics.M=30 -o sirs.f90",
          .run = run_reduce};
}

}  // namespace stabmap::cli

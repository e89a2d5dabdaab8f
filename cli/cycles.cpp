// stabmap cycles: periodic orbits from each Hopf point, and their bifurcations.
#include <chrono>

#include "cli/bifurcation_output.hpp"
#include "cli/interruption.hpp"
#include "core/orbits/constant_delays.hpp"
#include "io/cycles/cycle_diagram.hpp"
#include "io/cycles/cycles_report.hpp"

namespace stabmap::cli {
namespace {

/// Each doubling costs about eight times the one before.
constexpr int kMostDoublings = 6;
/// Rounding error sets the first, and a useful verdict the second.
constexpr double kTightestCycleTolerance = 1e-11;
constexpr double kLoosestCycleTolerance = 1e-4;
/// Between two reports of progress.
constexpr std::chrono::seconds kCyclesPatience{5};

std::vector<ParameterSpan> cycle_spans(const Arguments& arguments, const Model& model) {
  const ParameterSpan varied = checked_span(model, arguments.text("--vary"));
  if (!arguments.has("--over")) return {varied};
  const ParameterSpan over = checked_span(model, arguments.text("--over"));
  const Parameter& parameter = model.parameters[over.parameter];
  if (over.parameter == varied.parameter) {
    throw InputError(fmt::format("--vary and --over both name '{}'", parameter.name));
  }
  if (parameter.value < over.low || parameter.value > over.high) {
    throw InputError(fmt::format(
        "the curves start at {0} = {1}, which is outside the range of --over; widen that, or "
        "choose a start with --set {0}=VALUE",
        parameter.name, parameter.value));
  }
  return {varied, over};
}

CycleOptions cycle_options(const Arguments& arguments) {
  CycleOptions options;
  options.doublings =
      arguments.integer("--doublings", 0, kMostDoublings).value_or(options.doublings);
  options.tolerance = arguments.number("--tolerance").value_or(options.tolerance);
  if (options.tolerance < kTightestCycleTolerance || options.tolerance > kLoosestCycleTolerance) {
    throw InputError(fmt::format("--tolerance must be from {:.0e} to {:.0e}",
                                 kTightestCycleTolerance, kLoosestCycleTolerance));
  }
  options.proceed = [&arguments,
                     last = std::chrono::steady_clock::now()](const Orbit& orbit) mutable {
    if (const auto now = std::chrono::steady_clock::now(); now - last > kCyclesPatience) {
      print_note(arguments,
                 fmt::format("At {:.6g}, with period {:.6g}. Ctrl-C keeps the orbits so far.",
                             orbit.value, orbit.period));
      last = now;
    }
    return !interrupted();
  };
  return options;
}

Exit run_cycles(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  const Model& model = file.model;
  require_constant_delays(model, "cycles");
  const CycleOptions options = cycle_options(arguments);
  CyclesReport report{file, cycle_spans(arguments, model), options.tolerance};
  const std::vector<std::size_t> equilibria = chosen_equilibria(arguments, model);
  const std::vector<Output> outputs = checked_outputs(arguments, kBifurcationFormats);

  catch_interruptions("Interrupted.\n");
  const std::vector<double> parameters = model.parameter_values();
  const std::vector<ParameterSpan>& spans = report.spans;
  for (const std::size_t equilibrium : equilibria) {
    CycleFamily& family = report.families.emplace_back(CycleFamily{equilibrium});
    family.equilibria = follow_branch(model, equilibrium, parameters, spans[0], file.sweep_options);
    family.cycles = follow_cycles(model, parameters, spans[0], family.equilibria.points, options);
    if (spans.size() == 1) continue;
    family.curves =
        follow_doublings(model, parameters, {spans[0], spans[1]}, family.cycles, options);
  }
  const Exit status = deliver(report, arguments, outputs, cycle_diagram);
  return interrupted() ? Exit::interrupted : status;
}

}  // namespace

Command cycles_command() {
  return {.name = "cycles",
          .summary = "Follow periodic orbits from each Hopf point, and locate their bifurcations",
          .details =
              "For equations with constant delays. Each orbit has its period, extremes and "
              "Floquet multipliers. Period doublings, folds and torus points are located, and "
              "the doubled branches are followed.",
          .options = {file_option(),
                      {.name = "--vary",
                       .value = "NAME=FROM:TO",
                       .help = "The parameter and its range",
                       .required = true},
                      {.name = "--over",
                       .value = "NAME=FROM:TO",
                       .help = "Also follow each period doubling over this second parameter"},
                      {.name = "--doublings",
                       .value = "N",
                       .help = "Follow N period doublings in succession (default 1)"},
                      {.name = "--tolerance",
                       .value = "ERROR",
                       .help = "The error allowed in the trivial multiplier (default 1e-8)"},
                      set_option(),
                      equilibrium_option(),
                      output_option(
                          "The orbits as .h5 or .csv, or their diagram as .png, .svg or .pdf"),
                      {.name = "--strict",
                       .help = "Exit with 3 if a branch is incomplete or inaccurate"},
                      force_option(),
                      json_option(),
                      quiet_option()},
          .example =
              "stabmap cycles mackey-glass.toml --vary tau=1:4 -o cycles.png\n"
              "stabmap cycles blowflies.toml --vary ratio=3:60 --over mu=2:10 --doublings 0",
          .run = run_cycles};
}

}  // namespace stabmap::cli

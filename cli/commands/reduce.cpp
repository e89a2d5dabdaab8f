// stabmap reduce: the pseudospectral ODE, for XPPAUT, AUTO-07p or MatCont.
#include <fmt/format.h>

#include "cli/options.hpp"
#include "cli/terminal/progress_display.hpp"
#include "io/ode/export.hpp"

namespace stabmap::cli {
namespace {

Exit reduce_main(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  const std::string name = arguments.text("--to");
  const Tool tool = name == "xpp" ? Tool::xpp : name == "auto" ? Tool::auto07p : Tool::matcont;
  std::vector<std::filesystem::path> paths;
  if (arguments.has("--output")) {
    paths = reduction_paths(tool, arguments.text("--output"), arguments.has("--force"));
    const std::string function = matcont_name(paths[0].stem().string()) + ".m";
    if (tool == Tool::matcont && paths[0].filename() != function) {
      print_note(arguments, "warning: MATLAB finds this function only as " + function);
    }
  }
  const ReduceResult result =
      run_reduce(file, watched(ReduceOptions{tool, named_equilibria(arguments)}, arguments));
  if (!result.equations) return Exit::interrupted;
  paths.empty() ? fmt::print("{}", text_of(result)) : save_reduction(result, paths);
  for (const auto& path : paths) print_note(arguments, "wrote " + path.string());
  if (paths.empty() && tool == Tool::auto07p) {
    print_note(arguments, "with -o NAME.f90, AUTO's constants are written too, as c.NAME");
  }
  for (const std::string& warning : result.warnings) fmt::print(stderr, "warning: {}\n", warning);
  return result.cancelled ? Exit::interrupted : Exit::done;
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
          .run = reduce_main};
}

}  // namespace stabmap::cli

// stabmap evolve: adaptive dynamics along one trait.
#include "cli/options.hpp"
#include "cli/terminal/progress_display.hpp"

namespace stabmap::cli {
namespace {

Exit evolve_main(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  EvolveOptions options{parse_range(arguments.text("--trait"), "trait"),
                        sole_equilibrium(arguments)};
  options.points = arguments.integer("--points").value_or(options.points);
  const std::vector<OutputFile> outputs = checked_outputs(arguments);
  return deliver(run_evolve(file, watched(options, arguments)), arguments, outputs);
}

}  // namespace

Command evolve_command() {
  Option equilibrium = equilibrium_option();
  equilibrium.help = "The resident's equilibrium (default: the first at which it is present)";
  return {
      .name = "evolve",
      .summary = "Find where a trait evolves to, and which mutants can invade",
      .details =
          "A mutant has its own value of the trait in its rates, and the environment of the "
          "resident's equilibrium. Where that is not stable the analysis does not hold, and "
          "this is marked.",
      .options =
          analysis_options({{.name = "--trait",
                             .value = "NAME=FROM:TO",
                             .help = "The parameter that evolves, and its range",
                             .required = true},
                            {.name = "--points",
                             .value = "N",
                             .help = "Residents and mutants at N values (default 101)"}},
                           "Data (.h5, .csv) or the pairwise invasibility plot (.png, .svg, .pdf)",
                           "Exit with 3 if some resident's equilibrium is not stable", equilibrium),
      .example = "stabmap evolve indeterminate-growth.toml --trait q=0.5:1.1 -o invasibility.png",
      .run = evolve_main};
}

}  // namespace stabmap::cli

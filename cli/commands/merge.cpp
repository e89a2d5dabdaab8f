// stabmap merge: shards into one file.
#include "io/grid/merge.hpp"

#include <array>

#include "cli/options.hpp"
#include "cli/terminal/summary_display.hpp"

namespace stabmap::cli {
namespace {

Exit merge_main(const Arguments& arguments) {
  const OutputFile output = checked_outputs(arguments, std::array{Format::h5}).front();
  const std::vector<std::string> names = arguments.all("IN.h5");
  merge_shards(std::vector<std::filesystem::path>(names.begin(), names.end()), output.path,
               arguments.has("--force"));
  if (arguments.has("--quiet") && !arguments.has("--json")) return Exit::done;
  const ResultReader reader(output.path);
  const ResultSummary summary = summarise(reader);
  if (arguments.has("--json")) {
    print_json(summary_json(reader, summary));
  } else {
    print_summary(reader, summary);
  }
  return Exit::done;
}

}  // namespace

Command merge_command() {
  return {.name = "merge",
          .summary = "Join the shards of a sweep into one compressed file",
          .details =
              "It names any shard that is missing, unfinished or from another sweep. Given "
              "one whole sweep, it compresses it.",
          .options = {{.name = "IN.h5",
                       .help = "The shards (.h5), in any order",
                       .required = true,
                       .repeatable = true},
                      sole_output_option("The whole sweep (.h5)"),
                      force_option(),
                      json_option(),
                      quiet_option()},
          .example = "stabmap merge part-*.h5 -o daphnia.h5",
          .run = merge_main};
}

}  // namespace stabmap::cli

// stabmap manual: the man page and the bash completion, which the build installs.
#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/help.hpp"

namespace stabmap::cli {
namespace {

Exit manual_main(const Arguments& arguments) {
  const std::vector<Command> commands = all_commands();
  const bool bash = arguments.text("FORMAT") == "bash";
  fmt::print("{}", bash ? bash_completion(commands) : man_page(commands));
  return Exit::done;
}

}  // namespace

Command manual_command() {
  return {.name = "manual",
          .summary = "Print the man page or the bash completion",
          .options = {{.name = "FORMAT",
                       .help = "man (the default) or bash",
                       .choices = {"man", "bash"}}},
          .example = "stabmap manual man > stabmap.1\nstabmap manual bash > stabmap.bash",
          .run = manual_main};
}

}  // namespace stabmap::cli

// Finds the command and runs it.
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/grid_command.hpp"
#include "cli/help.hpp"
#include "cli/options.hpp"

namespace stabmap::cli {
namespace {

bool asks_for_help(std::string_view word) { return word == "--help" || word == "-h"; }

Exit dispatch(std::vector<std::string> words) {
  const std::vector<Command> commands = all_commands();
  if (words.empty()) {
    fmt::print(stderr, "{}", program_help(commands));
    return Exit::bad_input;
  }
  if (words[0] == "help") {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  if (asks_for_help(words[0])) {
    fmt::print("{}", program_help(commands));
    return Exit::done;
  }
  if (words[0] == "--version") {
    fmt::print("stabmap {}\n", STABMAP_VERSION);
    return Exit::done;
  }
  const auto command = std::ranges::find(commands, words[0], &Command::name);
  if (command == commands.end()) {
    throw InputError(
        fmt::format("{}\nSee 'stabmap --help'.", unknown_word("command", words[0], commands)));
  }
  if (std::ranges::any_of(words, asks_for_help)) {
    fmt::print("{}", command_help(*command));
    return Exit::done;
  }
  Arguments arguments;
  try {
    arguments = parse_arguments(*command, std::span(words).subspan(1));
  } catch (const InputError&) {
    if (is_silent_rank(*command, words)) return Exit::done;
    throw;
  }
  return command->run(arguments);
}

Exit run_program(int count, char** words) noexcept {
  prepare_for_failure();
  // It would override our choice not to take HDF5's locks, and shut readers out of a running sweep.
  ::unsetenv("HDF5_USE_FILE_LOCKING");
  try {
    const Exit status = dispatch({words + 1, words + count});
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
    throw FileError("could not write to standard output");
  } catch (...) {
    return report_exception();
  }
}

}  // namespace
}  // namespace stabmap::cli

int main(int argc, char** argv) { return static_cast<int>(stabmap::cli::run_program(argc, argv)); }

// Matches the words of a command line to a command's options.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "cli/command.hpp"
#include "io/model/flags.hpp"

namespace stabmap::cli {
namespace {

void declare_option(CLI::App& app, const Option& option) {
  const std::string names =
      option.short_name.empty() ? option.name : option.short_name + ',' + option.name;
  if (option.value.empty() && option.choices.empty() && !option.positional()) {
    app.add_flag(names)->disable_flag_override();
    return;
  }
  CLI::Option* declared = app.add_option(names)->take_all();
  if (option.positional() && option.repeatable) declared->expected(1, -1)->allow_extra_args();
}

[[noreturn]] void misuse(const Command& command, std::string_view message) {
  throw InputError(fmt::format("{}\nSee 'stabmap {} --help'.", message, command.name));
}

void check_values(const Command& command, const Option& option,
                  const std::vector<std::string>& values) {
  if (values.empty() && option.required) {
    misuse(command, fmt::format("{} is missing: {}", option.name, option.help));
  }
  if (values.size() > 1 && !option.repeatable && !option.value.empty()) {
    misuse(command, fmt::format("{} is given more than once", option.name));
  }
  for (const std::string& value : values) {
    if (!option.choices.empty() && std::ranges::count(option.choices, value) == 0) {
      misuse(command, fmt::format("{} must be one of {}, not '{}'", option.name,
                                  fmt::join(option.choices, ", "), value));
    }
  }
}

}  // namespace

Arguments parse_arguments(const Command& command, std::span<const std::string> words) {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  for (const Option& option : command.options) declare_option(app, option);
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    misuse(command, error.what());
  }
  for (const std::string& word : app.remaining()) {
    if (word == "--") continue;
    if (!word.starts_with('-')) misuse(command, fmt::format("unexpected argument '{}'", word));
    misuse(command, unknown_word("option", word.substr(0, word.find('=')), command.options));
  }
  Arguments arguments;
  for (const Option& option : command.options) {
    const std::vector<std::string>& values = app.get_option(option.name)->results();
    check_values(command, option, values);
    if (!values.empty()) arguments.add(option.name, values);
  }
  return arguments;
}

}  // namespace stabmap::cli

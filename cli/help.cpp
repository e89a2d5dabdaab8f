#include "cli/help.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sstream>

namespace stabmap::cli {
namespace {

constexpr std::size_t kHelpWidth = 80;
constexpr std::size_t kHelpColumn = 28;

constexpr std::string_view kPurpose =
    "Maps where the equilibria of structured populations and delay equations are stable";
constexpr std::string_view kFirstExample =
    "stabmap example daphnia > daphnia.toml\n"
    "stabmap sweep daphnia.toml -o map.h5\n"
    "stabmap plot map.h5 -o map.png";
constexpr std::string_view kExitStatuses =
    "0 done; 1 could not read or write; 2 bad input; 3 with --strict, some point is unresolved or "
    "failed; 70 internal error or out of memory; 75 interrupted and resumable.";

/// Continues a line that has `margin` characters already, and indents later lines as far.
std::string wrapped(std::string_view text, std::size_t margin) {
  std::string result;
  std::size_t column = margin;
  std::istringstream words{std::string(text)};
  for (std::string word; words >> word; column += word.size() + 1) {
    if (!result.empty() && column + word.size() > kHelpWidth) {
      result += '\n' + std::string(margin, ' ');
      column = margin;
    } else if (!result.empty()) {
      result += ' ';
    }
    result += word;
  }
  return result + '\n';
}

std::string help_entry(std::string_view term, std::string_view text, std::size_t column) {
  const bool fits = term.size() + 4 <= column;
  const std::string gap =
      fits ? std::string(column - 2 - term.size(), ' ') : '\n' + std::string(column, ' ');
  return fmt::format("  {}{}{}", term, gap, wrapped(text, column));
}

std::string example_section(std::string_view example) {
  std::string text = "\nExample:\n";
  std::istringstream lines{std::string(example)};
  for (std::string line; std::getline(lines, line);) text += "  " + line + '\n';
  return text;
}

/// An option as it is typed, under one of its names.
std::string typed_as(const Option& option, const std::string& name) {
  if (option.positional()) return name + (option.repeatable ? "..." : "");
  if (!option.choices.empty()) return fmt::format("{} {}", name, fmt::join(option.choices, "|"));
  return option.value.empty() ? name : name + ' ' + option.value;
}

std::string option_term(const Option& option) {
  return (option.short_name.empty() ? "" : option.short_name + ", ") +
         typed_as(option, option.name);
}

std::string option_text(const Option& option) {
  return option.help + (option.repeatable && !option.positional() ? " (repeatable)" : "");
}

std::string synopsis(const Command& command) {
  std::string text = "stabmap " + command.name;
  bool has_optional = false;
  for (const Option& option : command.options) {
    const std::string typed =
        typed_as(option, option.short_name.empty() ? option.name : option.short_name);
    if (option.required) {
      text += ' ' + typed;
    } else if (option.positional()) {
      text += " [" + typed + ']';
    } else {
      has_optional = true;
    }
  }
  return text + (has_optional ? " [OPTIONS]" : "");
}

std::string roff(std::string_view text) {
  std::string result = "\\&";
  for (const char c : text) {
    switch (c) {
      case '\\': result += "\\e"; break;
      case '-': result += "\\-"; break;
      case '\'': result += "\\(aq"; break;
      case '\n': result += "\n\\&"; break;
      default: result += c;
    }
  }
  return result + '\n';
}

}  // namespace

std::string program_help(std::span<const Command> commands) {
  std::string text = wrapped(kPurpose, 0) + "\nUsage: stabmap COMMAND [OPTIONS]\n\nCommands:\n";
  for (const Command& command : commands) text += help_entry(command.name, command.summary, 12);
  text +=
      "\n'stabmap COMMAND --help' describes a command; 'stabmap --version' gives the version.\n";
  return text + example_section(kFirstExample);
}

std::string command_help(const Command& command) {
  std::string text = wrapped(command.summary, 0) + "\nUsage: " + synopsis(command) + "\n\n";
  if (!command.details.empty()) text += wrapped(command.details, 0) + '\n';
  for (const Option& option : command.options) {
    text += help_entry(option_term(option), option_text(option), kHelpColumn);
  }
  text += help_entry("-h, --help", "Print this help", kHelpColumn);
  return text + example_section(command.example);
}

std::string man_page(std::span<const Command> commands) {
  std::string page = fmt::format(
      ".\\\" -*- coding: UTF-8 -*-\n.TH STABMAP 1 \"\" \"stabmap {}\"\n.SH NAME\nstabmap \\- {}\n"
      ".SH SYNOPSIS\n.B stabmap\n.I COMMAND\n.RI [ OPTIONS ]\n.SH COMMANDS\n",
      STABMAP_VERSION, kPurpose);
  for (const Command& command : commands) {
    page += ".SS " + roff(synopsis(command)) + roff(command.summary + ". " + command.details);
    for (const Option& option : command.options) {
      page += ".TP\n.B " + roff(option_term(option)) + roff(option_text(option));
    }
    page += ".PP\n.EX\n" + roff(command.example) + ".EE\n";
  }
  page += ".SH EXIT STATUS\n" + roff(kExitStatuses);
  return page + ".SH EXAMPLE\n.EX\n" + roff(kFirstExample) + ".EE\n.SH SEE ALSO\n.BR gnuplot (1)\n";
}

std::string bash_completion(std::span<const Command> commands) {
  std::string names;
  std::string values;
  std::string flags;
  for (const Command& command : commands) {
    names += command.name + ' ';
    std::string words;
    for (const Option& option : command.options) {
      if (!option.positional()) words += option.name + ' ';
      if (option.choices.empty()) continue;
      values += fmt::format("    '{} {}') words='{}' ;;\n", command.name,
                            option.positional() ? command.name : option.name,
                            fmt::join(option.choices, " "));
    }
    flags += fmt::format("      {}) words='{}--help' ;;\n", command.name, words);
  }
  return fmt::format(R"(# Bash completion for stabmap. Where it offers nothing, bash offers files.
_stabmap() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD-1]}} words=
  case "${{COMP_WORDS[1]}} $previous" in
{}    'example example') words=$("$1" example | awk '{{print $1}}') ;;
  esac
  if ((COMP_CWORD == 1)); then
    words='{}--help --version'
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _stabmap stabmap
)",
                     values, names, flags);
}

}  // namespace stabmap::cli

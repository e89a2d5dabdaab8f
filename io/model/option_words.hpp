// An InputError in the words of a front end: its flags or its keywords.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

#include "stabmap/errors.hpp"

namespace stabmap {

struct OptionWords {
  std::string_view option;  ///< As in InputError::option
  std::string_view name;    ///< For when it is at fault
  std::string_view cure{};  ///< For when it would help
};

/// An option that is not `listed` keeps its name, after `prefix`.
[[nodiscard]] inline std::string explain(const InputError& error,
                                         std::span<const OptionWords> listed,
                                         std::string_view prefix) {
  std::string message = error.what();
  const std::string& option = error.option();
  const auto words = std::ranges::find(listed, option, &OptionWords::option);
  const bool found = words != listed.end();
  if (!option.empty() && message.starts_with(option + ": ")) {
    return message.replace(0, option.size(),
                           found ? std::string(words->name) : std::string(prefix) + option);
  }
  return found ? message.append("; ").append(words->cure) : message;
}

}  // namespace stabmap

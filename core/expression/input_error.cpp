#include "core/expression/input_error.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace stabmap {
namespace {

std::string describe(const Place& place, std::string_view message, std::string_view hint) {
  const std::string_view gap = hint.empty() ? "" : " ";
  if (place.file.empty()) return fmt::format("{}{}{}", message, hint.empty() ? "" : "; ", hint);
  const bool numbered = place.line > 0;
  const std::string where =
      numbered ? fmt::format("{}:{}:{}", place.file, place.line, place.column) : place.file;
  return fmt::format("{}: {}\n{:>5} | {}\n      | {}^{}{}{}", where, message,
                     numbered ? std::to_string(place.line) : "", place.text,
                     std::string(std::max(place.column - place.text_column, 0), ' '),
                     std::string(std::max(place.width - 1, 0), '~'), gap, hint);
}

}  // namespace

InputError::InputError(const Place& place, std::string_view message, std::string_view hint)
    : std::runtime_error(describe(place, message, hint)),
      option_(place.line == 0 ? place.file : "") {}

}  // namespace stabmap

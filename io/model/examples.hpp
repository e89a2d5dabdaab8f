// The model files of configs/, which are built in.
#pragma once

#include <string_view>
#include <vector>

namespace stabmap {

struct Example {
  std::string_view name;
  std::string_view text;
};

/// In the order of their names.
[[nodiscard]] std::vector<Example> all_examples();

/// With or without ".toml". Throws InputError, with the nearest name or all of them.
[[nodiscard]] Example find_example(std::string_view name);

}  // namespace stabmap

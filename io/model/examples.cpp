#include "io/model/examples.hpp"

#include <algorithm>
#include <string>

#include "io/model/flags.hpp"

namespace stabmap {

std::vector<Example> all_examples() {
  std::vector<Example> examples = {
#include "examples.inc"
  };
  std::ranges::sort(examples, {}, &Example::name);
  return examples;
}

Example find_example(std::string_view name) {
  std::string stem = decode_text(name);
  if (stem.ends_with(".toml")) stem.erase(stem.rfind('.'));
  const std::vector<Example> examples = all_examples();
  return examples[index_by_name(examples, stem, "example")];
}

}  // namespace stabmap

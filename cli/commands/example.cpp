// stabmap example: the model files of configs/.
#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "cli/options.hpp"
#include "io/model/examples.hpp"

namespace stabmap::cli {
namespace {

void list_examples(const std::vector<Example>& examples, bool json) {
  std::size_t width = 0;
  for (const Example& example : examples) width = std::max(width, example.name.size());
  Json::Array entries;
  for (const Example& example : examples) {
    const std::string title = parse_model_file(example.text).model.title;
    entries.emplace_back(Json::Object{{"name", example.name}, {"title", title}});
    if (!json) fmt::print("{:{}}  {}\n", example.name, width, title);
  }
  if (json) print_json(Json::Object{{"examples", entries}});
}

Exit example_main(const Arguments& arguments) {
  if (!arguments.has("NAME")) {
    list_examples(all_examples(), arguments.has("--json"));
    return Exit::done;
  }
  const Example example = find_example(arguments.text("NAME"));
  if (arguments.has("--json")) {
    print_json(Json::Object{{"name", example.name}, {"text", example.text}});
  } else {
    fmt::print("{}", example.text);
  }
  return Exit::done;
}

}  // namespace

Command example_command() {
  return {.name = "example",
          .summary = "List the built-in models, or print one",
          .options = {{.name = "NAME", .help = "The model to print; without it, all are listed"},
                      json_option()},
          .example = "stabmap example\nstabmap example daphnia > daphnia.toml",
          .run = example_main};
}

}  // namespace stabmap::cli

// stabmap example: the model files of configs/, which are built into the program.
#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "cli/options.hpp"
#include "io/files/text_file.hpp"

namespace stabmap::cli {
namespace {

struct Example {
  std::string_view name;
  std::string_view text;
};

std::vector<Example> all_examples() {
  std::vector<Example> examples = {
#include "examples.inc"
  };
  std::ranges::sort(examples, {}, &Example::name);
  return examples;
}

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
  const std::vector<Example> examples = all_examples();
  if (!arguments.has("NAME")) {
    list_examples(examples, arguments.has("--json"));
    return Exit::done;
  }
  std::string name = decode_text(arguments.text("NAME"));
  if (name.ends_with(".toml")) name.erase(name.rfind('.'));
  const Example& example = examples[index_by_name(examples, name, "example")];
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

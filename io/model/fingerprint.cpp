#include "io/model/fingerprint.hpp"

#include <fmt/format.h>

#include "core/expression/lexer.hpp"
#include "core/expression/parser.hpp"

namespace stabmap {
namespace {

/// One part for each expression under `setting`, named by its dotted key.
void add_expressions(const Setting& setting, const std::string& path, Fingerprint& parts) {
  if (setting.kind == Setting::Kind::text) {
    parts[path] = canonical_text(setting.value);
    return;
  }
  const bool list = setting.kind == Setting::Kind::list;
  for (std::size_t i = 0; i < setting.children.size(); ++i) {
    const Setting& child = setting.children[i];
    // The name of a stage is a label, and no expression.
    if (setting.name() == "stages" && child.name() == "name" && path.ends_with(']')) continue;
    add_expressions(child,
                    list ? fmt::format("{}[{}]", path, i + 1)
                         : fmt::format("{}.{}", path, plain_text(child.name())),
                    parts);
  }
}

/// One that is solved for its variable is named by that, however its derivative is written.
void add_equations(const Setting& list, Fingerprint& parts) {
  for (int number = 0; const Setting& item : list.items()) {
    const std::string text = canonical_text(item.value);
    const Syntax left = parse_equation(item.value).left;
    const std::string name = plain_text(left.source.text());
    ++number;
    if (left.is_present_value() && left.indices.empty() && !parts.contains("equation of " + name)) {
      parts["equation of " + name] =
          name + std::string(left.order, '\'') + text.substr(text.find('='));
    } else {
      parts[fmt::format("equation {}", number)] = text;
    }
  }
}

}  // namespace

void record_parameter(const Parameter& parameter, Fingerprint& parts) {
  std::string& text = parts["parameter " + parameter.name] = fmt::format("{}", parameter.value);
  if (parameter.value != parameter.file_value)
    text += fmt::format(" ({} in the file)", parameter.file_value);
}

Fingerprint fingerprint_of(const Setting& root, const ModelFile& file) {
  Fingerprint parts;
  const Model& model = file.model;
  for (const Parameter& parameter : model.parameters) record_parameter(parameter, parts);
  for (const Variable& variable : model.variables)
    parts["variables"] += (&variable == model.variables.data() ? "" : ", ") + variable.name;
  if (const Setting* list = root.find("model") ? root.find("model")->find("equations") : nullptr)
    add_equations(*list, parts);
  for (const std::string table : {"definitions", "population", "equilibrium"}) {
    if (const Setting* setting = root.find(table)) add_expressions(*setting, table, parts);
  }
  for (const std::string key : {"characteristic", "within", "conserved", "phases", "period"}) {
    const Setting* setting = root.find("model") ? root.find("model")->find(key) : nullptr;
    if (setting != nullptr) add_expressions(*setting, "model." + key, parts);
  }
  if (model.period && !model.period->events.empty())
    add_expressions(*root.find("simulate")->find("events"), "simulate.events", parts);
  const SpectrumOptions& options = file.sweep_options;
  parts["numerics.M"] = options.degree ? std::to_string(*options.degree) : "auto";
  parts["numerics.eigenvalues"] = std::to_string(options.eigenvalues);
  parts["numerics.tolerance"] = fmt::format("{}", options.tolerance);
  parts["numerics.matrix_spectrum"] = fmt::format("{}", options.matrix_spectrum);
  return parts;
}

}  // namespace stabmap

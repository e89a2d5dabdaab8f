#include "io/model/axes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/expression/limits.hpp"
#include "io/model/flags.hpp"
#include "io/model/toml_settings.hpp"
#include "io/model_file.hpp"

namespace stabmap {
namespace {

/// Relative to their size, points closer than this could coincide or swap in rounding. On a
/// logarithmic axis the rounding grows with the logarithm, which is at most about 700.
constexpr double kFinestAxisStep = 4096 * std::numeric_limits<double>::epsilon();

void read_listed_values(const Setting& table, const Setting& values, Axis& axis) {
  for (const Setting& entry : table.entries()) {
    if (entry.name() == "name" || &entry == &values) continue;
    entry.key.fail(fmt::format("an axis with 'values' has no '{}'", entry.name()));
  }
  for (const Setting& item : values.items()) {
    const double value = item.finite_number();
    if (!axis.values.empty() && value <= axis.values.back()) {
      item.value.fail("the values of an axis must increase",
                      "sort them, give each once, and write decimals with a point");
    }
    axis.values.push_back(value);
  }
  if (axis.values.empty()) values.value.fail("the list of values is empty");
}

void check_increasing(double from, double to, const Source& end) {
  if (to < from) {
    end.fail(fmt::format("the range from {} to {} is reversed", from, to), "swap its ends");
  }
  if (to == from) end.fail(fmt::format("the range from {0} to {0} is empty", from));
  if (!std::isfinite(to - from)) end.fail("the range is too wide for double precision");
}

void read_even_values(const Setting& table, Axis& axis) {
  const Setting& from = table.at("from", "0.1");
  const Setting& to = table.at("to", "2");
  const Setting& points = table.at("points", "200");
  axis.from = from.finite_number();
  axis.to = to.finite_number();
  axis.points = points.count(1, kLongestAxis);
  if (const Setting* scale = table.find("scale")) {
    axis.scale = static_cast<Scale>(look_up({"linear", "log"}, scale->text(), "scale"));
  }
  if (axis.scale == Scale::log && axis.from <= 0) {
    from.value.fail("a logarithmic axis must start above 0");
  }
  if (axis.points == 1 && axis.from == axis.to) return;
  check_increasing(axis.from, axis.to, to.value);
  if (axis.points == 1) {
    points.value.fail("one point cannot include both ends", "ask for more, or make the ends equal");
  }
  for (const std::size_t i : {std::size_t{1}, axis.points - 1}) {
    if (axis[i] - axis[i - 1] > kFinestAxisStep * std::abs(axis[i])) continue;
    points.value.fail("the range is too narrow for so many points in double precision");
  }
}

std::vector<Source> range_fields(const Assignment& flag, std::size_t least, std::size_t most,
                                 std::string_view form) {
  std::vector<Source> fields = split_source(flag.value, ':');
  if (fields.size() < least || fields.size() > most) {
    flag.value.fail(fmt::format("expected {}", form), "with colons, and decimal points");
  }
  return fields;
}

Setting text_setting(const std::string& key, const Source& value) {
  return {Setting::Kind::text, Source::flag("", key), value, {}};
}

/// The table that an `--axis` stands for.
Setting axis_table(std::string_view text) {
  const Assignment flag = read_assignment("--axis", text, "mu=0.01:0.35:200");
  Setting table = {Setting::Kind::table, flag.name, flag.name, {text_setting("name", flag.name)}};
  if (flag.value.text().starts_with('[')) {
    table.children.push_back(read_setting(Source::flag("--axis", "values"), flag.value));
    return table;
  }
  const std::vector<std::string> keys = {"from", "to", "points", "scale"};
  const std::vector<Source> fields =
      range_fields(flag, 3, 4, "FROM:TO:POINTS[:log] or [A, B, ...]");
  for (std::size_t i = 0; i < fields.size(); ++i) {
    table.children.push_back(text_setting(keys[i], fields[i]));
  }
  return table;
}

}  // namespace

std::vector<Axis> read_axes(std::span<const Setting> tables, const Model& model) {
  const NameList parameters = NameList::of(model.parameters);
  std::vector<Axis> axes;
  std::size_t grid = 1;
  for (const Setting& table : tables) {
    table.allow_only({"name", "from", "to", "points", "scale", "values"});
    const Source& name = table.at("name", "\"mu\"").text();
    Axis axis;
    axis.parameter = look_up(parameters, name, "parameter");
    axis.name = model.parameters[axis.parameter].name;
    if (std::ranges::count(axes, axis.name, &Axis::name) > 0) {
      name.fail(fmt::format("there is already an axis '{}'", axis.name));
    }
    if (std::ranges::count(model.equilibria, axis.name, &NamedEquilibrium::name) > 0) {
      name.fail(fmt::format("an axis and an equilibrium cannot both be called '{}'", axis.name),
                "rename the equilibrium");
    }
    if (const Setting* values = table.find("values")) {
      read_listed_values(table, *values, axis);
    } else {
      read_even_values(table, axis);
    }
    grid *= axis.size();
    axes.push_back(std::move(axis));
    check_limit(axes.size(), kMostAxes, "axes", name);
    check_limit(grid, kLargestGrid, "points in the grid", name);
  }
  return axes;
}

std::vector<Axis> select_axes(const ModelFile& file, std::span<const std::string> flags) {
  if (flags.empty() && file.axes.empty()) {
    throw InputError(fmt::format(
        "{} has no axes: add a [sweep] table, or give --axis NAME=FROM:TO:POINTS", file.name));
  }
  if (flags.empty()) return file.axes;
  std::vector<Setting> tables;
  for (const std::string& flag : flags) tables.push_back(axis_table(flag));
  return read_axes(tables, file.model);
}

ParameterRange parse_range(const Model& model, std::string_view text) {
  const Assignment flag = read_assignment("--vary", text, "C=0.3:1.2");
  const std::size_t parameter = look_up(NameList::of(model.parameters), flag.name, "parameter");
  const std::vector<Source> fields = range_fields(flag, 2, 2, "FROM:TO");
  const double from = text_setting("from", fields[0]).finite_number();
  const double to = text_setting("to", fields[1]).finite_number();
  check_increasing(from, to, fields[1]);
  return {parameter, from, to};
}

}  // namespace stabmap

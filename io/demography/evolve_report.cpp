// Adaptive dynamics along a trait, as text, JSON and files.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/bifurcation/report_parts.hpp"
#include "io/files/csv_writer.hpp"
#include "io/report.hpp"

namespace stabmap {
namespace {

const std::string& trait_of(const EvolveResult& result) {
  return result.model.parameters[result.span.parameter];
}

std::string_view selection_text(const Resident& resident) {
  if (resident.state.empty()) return "no resident";
  if (std::isnan(resident.gradient)) return "no gradient";
  if (resident.gradient == 0) return "no selection";
  return resident.gradient > 0 ? "selection upwards" : "selection downwards";
}

std::string strategy_text(const EvolveResult& result, const SingularStrategy& point) {
  std::vector<std::string> state;
  for (std::size_t i = 0; i < point.state.size(); ++i)
    state.push_back(fmt::format("{} = {:.8g}", result.model.variables[i], point.state[i]));
  return fmt::format(
      "  {}  {} = {:.10g}: {}\n      curvature {:.6g}, convergence {:.6g}{}\n", name_of(point.type),
      trait_of(result), point.value, fmt::join(state, ", "), point.curvature, point.convergence,
      point.status == Status::stable
          ? ""
          : fmt::format("; but the resident's equilibrium is {}", name_of(point.status)));
}

template <class Point>
void write_residents(const hdf5::Group& group, const ModelInfo& model,
                     const std::vector<Point>& points) {
  group.write("value", gather(points, &Point::value));
  group.write("gradient", gather(points, &Point::gradient));
  group
      .write(
          "status",
          gather(points, [](const Point& each) { return static_cast<std::uint8_t>(each.status); }))
      .set_flags(std::vector<std::string>(kStatusNames.begin(), kStatusNames.end()));
  const hdf5::Group state = group.create_group("state");
  for (std::size_t i = 0; i < model.variables.size(); ++i) {
    state.write(model.variables[i], gather(points, [i](const Point& each) {
                  return each.state.empty() ? kNoValue : each.state[i];
                }));
  }
}

void write_evolution_hdf5(const EvolveResult& result, const OutputFile& output) {
  hdf5::NewFile file(output.path, output.overwrite, provenance_of(result, "evolve"));
  {
    const hdf5::Group& root = file.root();
    root.set_text("notes", text_of(result));
    root.set_text("trait", trait_of(result));
    root.set_text("equilibrium", result.equilibrium);
    write_residents(root, result.model, result.residents);
    root.write("invasion", result.invasion, Shape(2, result.residents.size()));
    if (!result.points.empty()) {
      const hdf5::Group points = root.create_group("points");
      write_residents(points, result.model, result.points);
      points
          .write("type",
                 gather(result.points,
                        [](const auto& each) { return static_cast<std::uint8_t>(each.type); }))
          .set_flags(std::vector<std::string>(kStrategyNames.begin(), kStrategyNames.end()));
      points.write("curvature", gather(result.points, &SingularStrategy::curvature));
      points.write("convergence", gather(result.points, &SingularStrategy::convergence));
    }
  }
  file.commit();
}

void write_evolution_csv(const EvolveResult& result, const OutputFile& output) {
  CsvWriter csv(output.path, output.overwrite);
  csv.text("value").text("status").text("gradient").text("type");
  for (const std::string& name : result.model.variables) csv.text("state/" + name);
  csv.end_row();
  const auto add_row = [&](const Resident& resident, std::string_view type) {
    csv.number(resident.value).text(name_of(resident.status)).number(resident.gradient).text(type);
    for (std::size_t i = 0; i < result.model.variables.size(); ++i)
      csv.number(resident.state.empty() ? kNoValue : resident.state[i]);
    csv.end_row();
  };
  auto point = result.points.begin();
  for (const Resident& resident : result.residents) {
    for (; point != result.points.end() && point->value <= resident.value; ++point)
      add_row(*point, name_of(point->type));
    add_row(resident, "none");
  }
  csv.commit();
}

template <class Point>
std::vector<Point> read_residents(const hdf5::Group& group) {
  const std::vector<double> values = group.dataset("value").read<double>();
  const std::vector<double> gradients = group.dataset("gradient").read<double>();
  const std::vector<std::uint8_t> codes = group.dataset("status").read<std::uint8_t>();
  if (values.empty() || gradients.size() != values.size() || codes.size() != values.size() ||
      std::ranges::max(codes) >= kStatusNames.size())
    group.checker().damaged("its residents do not match");
  std::vector<Point> points(values.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    static_cast<Resident&>(points[i]) = {
        values[i], static_cast<Status>(codes[i]), {}, gradients[i]};
  return points;
}

}  // namespace

std::string text_of(const EvolveResult& result) {
  std::string text = fmt::format("{} evolves in {}, at the equilibrium '{}'\n", trait_of(result),
                                 fmt::join(result.populations, " and "), result.equilibrium);
  // A lone resident without selection is the strategy that was found at it.
  const auto is_strategy = [&](std::size_t i) {
    const Resident& below = result.residents[i == 0 ? i : i - 1];
    const Resident& above = result.residents[std::min(i + 1, result.residents.size() - 1)];
    const auto is_neutral = [](const Resident& each) { return each.gradient == 0; };
    return is_neutral(result.residents[i]) && std::count_if(&below, &above + 1, is_neutral) == 1 &&
           std::ranges::any_of(result.points, [&](const SingularStrategy& each) {
             return below.value <= each.value && each.value <= above.value;
           });
  };
  std::vector<Resident> residents;
  for (std::size_t i = 0; i < result.residents.size(); ++i) {
    if (!is_strategy(i)) residents.push_back(result.residents[i]);
  }
  double reached = result.residents.empty() ? 0 : result.residents[0].value;
  const auto add_interval = [&](double to, std::string_view what) {
    if (to > reached) text += fmt::format("    {:.6g} to {:.6g}: {}\n", reached, to, what);
    reached = std::max(reached, to);
  };
  constexpr std::string_view kUnlocated = "a change, not located";
  auto point = result.points.begin();
  const auto add_strategy = [&] {
    add_interval(point->value, kUnlocated);
    text += strategy_text(result, *point++);
  };
  for (auto first = residents.begin(); first != residents.end();) {
    const auto end = std::find_if(first, residents.end(), [&](const Resident& each) {
      return each.status != first->status || selection_text(each) != selection_text(*first);
    });
    // What holds for these residents holds up to a strategy beside them, if that has their status.
    bool joined = false;
    while (point != result.points.end() && point->value <= first->value) {
      joined = point->value >= reached && point->status == first->status;
      add_strategy();
    }
    if (!joined) add_interval(first->value, kUnlocated);
    const bool joins = point != result.points.end() && point->status == first->status &&
                       (end == residents.end() || point->value <= end->value);
    const double to = joins ? std::max(point->value, end[-1].value) : end[-1].value;
    std::string what(selection_text(*first));
    if (first->status != Status::stable && first->status != Status::absent)
      what += fmt::format(", but the equilibrium is {}", name_of(first->status));
    if (to == reached) text += fmt::format("    at {:.6g}: {}\n", to, what);
    add_interval(to, what);
    first = end;
  }
  while (point != result.points.end()) add_strategy();
  return text;
}

Json json_of(const EvolveResult& result) {
  const Json points = each_json(result.points, [&](const SingularStrategy& point) {
    return Json::Object{{"type", name_of(point.type)},
                        {"value", point.value},
                        {"state", state_json(result.model, point.state)},
                        {"status", name_of(point.status)},
                        {"curvature", point.curvature},
                        {"convergence", point.convergence}};
  });
  const Json::Object residents{{"value", gather(result.residents, &Resident::value)},
                               {"gradient", gather(result.residents, &Resident::gradient)},
                               {"status", each_json(result.residents, [](const Resident& each) {
                                  return name_of(each.status);
                                })}};
  return Json::Object{{"trait", trait_of(result)},
                      {"equilibrium", result.equilibrium},
                      {"populations", result.populations},
                      {"points", points},
                      {"residents", residents},
                      {"warnings", result.warnings}};
}

void write_data(const EvolveResult& result, const OutputFile& output) {
  (output.format == Format::h5 ? write_evolution_hdf5 : write_evolution_csv)(result, output);
}

EvolveResult read_evolution(const hdf5::Group& root) {
  EvolveResult result;
  result.model.title = hdf5::read_provenance(root).title;
  result.model.parameters = {root.text("trait")};
  result.residents = read_residents<Resident>(root);
  result.invasion = root.dataset("invasion").read<double>();
  if (result.invasion.size() != result.residents.size() * result.residents.size())
    root.checker().damaged("'invasion' does not fit its residents");
  if (!root.has("points")) return result;
  result.points = read_residents<SingularStrategy>(root.group("points"));
  const std::vector<std::uint8_t> types = root.dataset("points/type").read<std::uint8_t>();
  if (types.size() != result.points.size() || std::ranges::max(types) >= kStrategyNames.size())
    root.checker().damaged("its strategies do not match");
  for (std::size_t i = 0; i < types.size(); ++i)
    result.points[i].type = static_cast<Strategy>(types[i]);
  return result;
}

}  // namespace stabmap

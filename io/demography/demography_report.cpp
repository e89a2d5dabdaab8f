// The demography at one point, as text, JSON, files and a figure.
#include <fmt/format.h>

#include <array>

#include "io/demography/life_report.hpp"
#include "io/files/csv_writer.hpp"
#include "io/report.hpp"

namespace stabmap {
namespace {

const std::string kStateAttribute = "state.";
constexpr std::array kGrowthNumbers{
    std::pair("growth_rate", &Demography::growth_rate), std::pair("error", &Demography::error),
    std::pair("R0", &Demography::R0), std::pair("generation_time", &Demography::generation_time)};
constexpr std::array kGrowthLists{std::pair("sensitivity", &Demography::sensitivity),
                                  std::pair("elasticity", &Demography::elasticity)};

std::string sensitivities_text(const Demography& population) {
  std::string text;
  for (std::size_t k = 0; k < population.sensitivity.size(); ++k) {
    const auto& [name, value] = population.sensitivity[k];
    if (value == 0) continue;
    if (std::isnan(value)) {
      text += fmt::format("    {:<12}  not defined\n", name);
      continue;
    }
    const double elasticity = population.elasticity[k].second;
    text += fmt::format("    {:<12} {:< 19.12g}{}\n", name, value,
                        std::isnan(elasticity) ? "" : fmt::format(" {: .12g}", elasticity));
  }
  if (text.empty()) return text;
  return fmt::format("  {:<14}  {:<19}{}\n{}", "Parameter", "sensitivity",
                     population.growth_rate == 0 ? "" : " elasticity", text);
}

void write_demography_hdf5(const DemographyResult& result, const OutputFile& output) {
  hdf5::NewFile file(output.path, output.overwrite, provenance_of(result, "demography"));
  file.root().set_text("equilibrium", result.equilibrium);
  if (!result.state.empty()) file.root().set_lines("variables", result.model.variables);
  // As attributes, since a population may have any name that a group could.
  for (const auto& [name, value] : result.state)
    file.root().set_number(kStateAttribute + name, value);
  for (const Demography& population : result.populations) {
    const hdf5::Group group = file.root().create_group(population.name);
    for (const auto& [name, number] : kGrowthNumbers) group.set_number(name, population.*number);
    for (const auto& [name, list] : kGrowthLists) group.write_named(name, population.*list);
    if (!population.reason.empty()) group.set_text("reason", population.reason);
    write_life_table(group, population.life);
  }
  file.commit();
}

void write_demography_csv(const DemographyResult& result, const OutputFile& output) {
  CsvWriter csv(output.path, output.overwrite);
  csv.text("population");
  for (const auto& [name, number] : kGrowthNumbers) csv.text(name);
  csv.text("parameter").text("sensitivity").text("elasticity").end_row();
  for (const Demography& population : result.populations) {
    // One without a growth rate still has a row, for its R0.
    for (std::size_t k = 0; k < std::max<std::size_t>(population.sensitivity.size(), 1); ++k) {
      csv.text(population.name);
      for (const auto& [name, number] : kGrowthNumbers) csv.number(population.*number);
      if (population.sensitivity.empty()) {
        csv.empty().empty().empty();
      } else {
        csv.text(population.sensitivity[k].first);
        for (const auto& [name, list] : kGrowthLists) csv.number((population.*list)[k].second);
      }
      csv.end_row();
    }
  }
  csv.commit();
}

}  // namespace

std::string text_of(const DemographyResult& result) {
  if (result.state.empty()) return {};
  std::string text = fmt::format("In the environment of '{}':", result.equilibrium);
  for (const std::string& name : result.model.variables)
    text +=
        fmt::format("{} {} = {:.10g}", text.ends_with(':') ? "" : ",", name, result.state.at(name));
  text += '\n';
  for (const Demography& population : result.populations) {
    text += population.reason.empty()
                ? fmt::format("\n{}: growth rate {:.12g}  error {:.0e}\n", population.name,
                              population.growth_rate, population.error)
                : fmt::format("\n{}: no growth rate ({})\n", population.name, population.reason);
    if (!std::isnan(population.R0)) text += fmt::format("  R0 = {:.12g}\n", population.R0);
    if (!std::isnan(population.generation_time))
      text += fmt::format("  Generation time {:.12g}\n", population.generation_time);
    text += sensitivities_text(population);
  }
  return text;
}

Json json_of(const DemographyResult& result) {
  Json::Object populations;
  for (const Demography& population : result.populations) {
    Json json = Json::Object{};
    for (const auto& [name, number] : kGrowthNumbers) json.set(name, population.*number);
    for (const auto& [name, list] : kGrowthLists)
      json.set(name, Json::Object((population.*list).begin(), (population.*list).end()));
    if (!population.reason.empty()) json.set("reason", population.reason);
    populations.emplace_back(population.name, json);
  }
  return Json::Object{{"equilibrium", result.equilibrium},
                      {"state", Json::Object(result.state.begin(), result.state.end())},
                      {"populations", populations}};
}

void write_data(const DemographyResult& result, const OutputFile& output) {
  (output.format == Format::h5 ? write_demography_hdf5 : write_demography_csv)(result, output);
}

Figure figure_of(const DemographyResult& result) {
  std::vector<ShownLife> lives;
  for (const Demography& population : result.populations) {
    lives.push_back({fmt::format("{}: r = {:.4g}", population.name, population.growth_rate),
                     colours::nth(lives.size()), &population.life});
  }
  Figure figure{.title = result.model.title, .panels = life_panels(lives), .columns = 2};
  if (figure.panels.empty()) throw InputError("no population has a stable distribution to draw");
  return figure;
}

DemographyResult read_demography(const hdf5::Group& root) {
  DemographyResult result{hdf5::read_analysis(root), root.text("equilibrium")};
  result.model.variables = root.lines("variables");
  for (const std::string& name : result.model.variables)
    result.state[name] = root.number(kStateAttribute + name);
  for (const std::string& link : root.members()) {
    const hdf5::Group group = root.group(link);
    Demography& population =
        result.populations.emplace_back(Demography{.name = link, .life = read_life_table(group)});
    for (const auto& [name, number] : kGrowthNumbers) population.*number = group.number(name);
    for (const auto& [name, list] : kGrowthLists) population.*list = group.read_named(name);
    if (population.elasticity.size() != population.sensitivity.size())
      group.checker().damaged("its sensitivities and elasticities do not match");
    if (group.has_attribute("reason")) population.reason = group.text("reason");
  }
  return result;
}

}  // namespace stabmap

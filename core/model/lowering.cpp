#include "core/model/lowering.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/limits.hpp"
#include "core/model/conditions.hpp"
#include "core/model/population_lowering.hpp"
#include "core/model/symmetry.hpp"

namespace stabmap {
namespace {

/// The numbers of [simulate].
Scenario run_settings(const Setting& table) {
  Scenario result;
  if (const Setting* until = table.find("until")) {
    result.until = until->finite_number();
    if (*result.until <= 0) until->value.fail("'until' must be positive");
  }
  if (const Setting* tolerance = table.find("tolerance")) {
    result.tolerance = tolerance->number_within(1e-12, 1e-2);
  }
  if (const Setting* samples = table.find("samples"))
    result.samples = samples->count(2, kMostSamples);
  if (const Setting* bins = table.find("bins")) result.bins = bins->count(1, kMostBins);
  if (const Setting* snapshots = table.find("snapshots")) {
    result.snapshots = snapshots->count(0, kMostSnapshots);
    if (result.snapshots == 1) {
      snapshots->value.fail("'snapshots' includes the start and the end",
                            "ask for 0, or 2 or more");
    }
  }
  return result;
}

class Lowering {
 public:
  explicit Lowering(const Setting& root) : root_(root), translator_(model_, scope_) {}

  LoweredModel run() {
    declare_parameters();
    declare_variables();
    for (const Setting& definition : root_.entries("definitions")) {
      scope_.declare(definition.key, Symbol::Kind::definition).body =
          parse_expression(definition.text());
    }
    const std::span<const Setting> populations = root_.entries("population");
    for (const Setting& table : populations) {
      model_.populations.push_back(declare_population(table, model_, scope_));
    }
    scope_.check_definitions(equations_);

    for (Population& population : model_.populations) {
      lower_life_history(populations[population.variable], translator_, model_.graph, population);
      model_.variables[population.variable].rhs = model_.graph.input(population.outputs[0].slot);
    }
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      model_.variables[populations.size() + i].rhs = translator_.translate(
          equations_[i].rhs,
          {.noun = "an equation", .variables = true, .time = true, .terms = true});
    }
    lower_declarations();
    check_infinite_parameters();
    for (const Setting& table : root_.entries("equilibrium")) {
      model_.equilibria.push_back(equilibrium(table));
      check_limit(model_.equilibria.size(), kMostEquilibria, "equilibria", table.key);
    }
    Scenario start = scenario();
    return {std::move(model_), std::move(start)};
  }

 private:
  Expr translate(const Setting& setting, const Context& context) {
    return translator_.translate(parse_expression(setting.text()), context);
  }

  void declare_parameters() {
    for (const Setting& entry : root_.entries("parameters")) {
      scope_.declare(entry.key, Symbol::Kind::parameter).index = model_.parameters.size();
      const double value = entry.number();
      model_.parameters.push_back({plain_text(entry.name()), value, value});
    }
  }

  void declare_variable(const Source& name, bool differential) {
    scope_.declare(name, Symbol::Kind::variable).index = model_.variables.size();
    model_.variables.push_back({plain_text(name.text()), differential, Expr::zero, name.place()});
    check_limit(model_.variables.size(), kMostVariables, "variables", name);
  }

  void declare_variables() {
    for (const Setting& population : root_.entries("population")) {
      declare_variable(population.key, false);
    }
    const Setting* table = root_.find("model");
    if (table != nullptr) {
      table->allow_only({"title", "equations", "within", "conserved", "phases"});
      if (const Setting* title = table->find("title")) model_.title = title->text().text();
    }
    if (const Setting* equations = table == nullptr ? nullptr : table->find("equations")) {
      for (const Setting& item : equations->items()) {
        equations_.push_back(parse_equation(item.text()));
        declare_variable(equations_.back().variable, equations_.back().differential);
      }
    }
    if (model_.variables.empty()) {
      (table == nullptr ? root_ : *table)
          .value.fail("the model has no equations",
                      "under [model] add, for example, equations = [\"y' = -y(t - 1)\"]");
    }
    if (const Setting* phases = declaration("phases")) declare_phases(*phases);
    model_.slot_count = model_.time_slot() + 1;
  }

  [[nodiscard]] const Setting* declaration(std::string_view key) const {
    const Setting* table = root_.find("model");
    return table == nullptr ? nullptr : table->find(key);
  }

  void declare_phases(const Setting& list) {
    const NameList names = NameList::of(model_.variables);
    for (const Setting& item : list.items()) {
      const std::size_t index = look_up(names, item.text().trimmed(), "variable");
      if (std::ranges::count(model_.phases, index) > 0) item.value.fail("this is given twice");
      if (!model_.variables[index].differential) {
        item.value.fail("a phase needs a differential equation");
      }
      model_.phases.push_back(index);
    }
    if (model_.phases.empty()) return;
    std::vector<std::uint32_t> origins(kDriftName.size());
    origins.push_back(list.name().size());
    declare_variable(list.key.rewritten(std::string(kDriftName), origins), false);
  }

  std::vector<Condition> conditions(const Setting* list, std::string_view noun) {
    std::vector<Condition> result;
    for (const Setting& item : list == nullptr ? std::span<const Setting>() : list->items()) {
      for (const InequalitySyntax& inequality : parse_inequalities(item.text())) {
        result.push_back(
            {translator_.translate(inequality.excess, {.noun = noun, .variables = true}),
             inequality.strict});
      }
    }
    return result;
  }

  void lower_declarations() {
    const Setting* within = declaration("within");
    model_.within = conditions(within, "'within'");
    for (const Population& population : model_.populations) {
      model_.within.push_back(
          {model_.graph.input(model_.variable_slot(population.variable)), false});
    }
    if (within != nullptr && leaves_no_state(model_, model_.within)) {
      within->value.fail("no state lies 'within' these conditions");
    }
    if (!model_.phases.empty()) measure_from_first_phase(model_, declaration("phases")->value);
    const Setting* conserved = declaration("conserved");
    if (conserved == nullptr) return;
    std::vector<std::pair<Expr, Source>> totals;
    for (const Setting& item : conserved->items()) {
      const Context context{.noun = "a conserved total", .variables = true, .terms = true};
      totals.emplace_back(translator_.translate(parse_equality(item.text()), context), item.value);
    }
    impose_totals(model_, totals);
  }

  void check_infinite_parameters() {
    std::vector<Expr> ends;
    for (const Population& population : model_.populations) ends.push_back(population.max_age);
    for (const Integral& integral : model_.integrals) {
      ends.insert(ends.end(), {integral.lower, integral.upper});
    }
    const std::vector<Slot> allowed = model_.graph.inputs_of(ends);
    for (std::size_t i = 0; i < model_.parameters.size(); ++i) {
      const Parameter& parameter = model_.parameters[i];
      if (std::isfinite(parameter.value) || std::ranges::binary_search(allowed, i)) continue;
      root_.entries("parameters")[i].value.fail(
          fmt::format("'{}' must be finite", parameter.name),
          "only a largest age or the limit of an integral may be inf");
    }
  }

  /// For each variable, its expression in `entries`.
  std::vector<std::optional<Expr>> by_variable(std::span<const Setting> entries,
                                               const Context& context) {
    const NameList names = NameList::of(model_.variables);
    std::vector<std::optional<Expr>> values(model_.variables.size());
    for (const Setting& entry : entries) {
      std::optional<Expr>& value = values[look_up(names, entry.key, "variable")];
      if (value) entry.key.fail(fmt::format("'{}' is given twice", entry.name()));
      value = translate(entry, context);
      if (std::isinf(model_.graph.as_constant(*value).value_or(0))) {
        entry.value.fail(fmt::format("{} must be finite", context.noun));
      }
    }
    return values;
  }

  NamedEquilibrium equilibrium(const Setting& table) {
    if (table.name() == "guess" && table.find("guess") == nullptr) {
      table.key.fail("an equilibrium needs a name", "head its table with [equilibrium.positive]");
    }
    table.allow_only({"guess", "require"});
    NamedEquilibrium result;
    result.name = checked_label(table.key);
    const Setting& guess = table.at("guess", fmt::format("{{ {} = 1 }}", model_.variables[0].name));
    std::vector<std::optional<Expr>> values = by_variable(guess.entries(), {.noun = "a guess"});
    if (!model_.phases.empty()) {
      values[model_.phases[0]] = values[model_.phases[0]].value_or(Expr::zero);
      relate_to_first_phase(model_, values);
    }
    for (const std::optional<Expr>& value : values) {
      if (!value) {
        guess.key.fail(fmt::format("no guess for '{}'", model_.variables[result.guess.size()].name),
                       "every variable needs one; a rough one will do");
      }
      result.guess.push_back(*value);
    }
    result.require = conditions(table.find("require"), "a requirement");
    result.require.insert(result.require.end(), model_.within.begin(), model_.within.end());
    return result;
  }

  InitialDensity density(const Setting& table, const Population& population) {
    table.allow_only({"from", "to", "value"});
    if (population.states.size() > 1) {
      table.key.fail("a density needs a population with at most one individual state",
                     "give the history of its birth rate instead");
    }
    const Context end{.noun = "the end of a density"};
    const Setting& value = table.at("value", "1");
    InitialDensity result{
        .over = population.states.empty() ? population.age : population.states[0].slot,
        .from = translate(table.at("from", "0"), end),
        .to = translate(table.at("to", "1"), end),
        .value = translate(value, {.noun = "a density", .individual = &population}),
        .place = table.key.place()};
    if (result.over != population.age && model_.graph.mentions(result.value, population.age)) {
      value.value.fail(fmt::format("this is a density over '{}', so it cannot depend on age",
                                   population.states[0].name));
    }
    return result;
  }

  Scenario scenario() {
    const Setting nothing;
    const Setting* found = root_.find("simulate");
    const Setting& table = found == nullptr ? nothing : *found;
    table.allow_only({"until", "history", "density", "tolerance", "samples", "snapshots", "bins"});
    Scenario result = run_settings(table);
    result.history = by_variable(table.entries("history"), {.noun = "a history", .time = true});
    if (!model_.phases.empty()) {
      const std::optional<Expr> first = result.history[model_.phases[0]];
      relate_to_first_phase(model_, result.history);
      result.history[model_.phases[0]] = first;  // A run shows the phases as they are written
    }
    NameList populations;
    for (const Setting& population : root_.entries("population"))
      populations.add(population.name());
    result.densities.resize(model_.populations.size());
    for (const Setting& entry : table.entries("density")) {
      const std::size_t index = look_up(populations, entry.key, "population");
      result.densities[index] = density(entry, model_.populations[index]);
    }
    return result;
  }

  const Setting& root_;
  Model model_;
  Scope scope_;
  Translator translator_;
  std::vector<EquationSyntax> equations_;
};

}  // namespace

LoweredModel lower(const Setting& root) { return Lowering(root).run(); }

}  // namespace stabmap

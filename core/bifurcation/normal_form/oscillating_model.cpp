#include "core/bifurcation/normal_form/oscillating_model.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/kernels/panel_bound.hpp"

namespace stabmap {
namespace {

/// An equilibrium this close to a corner, relative to the oscillation, is taken to be on it.
constexpr double kOnCorner = 1e-9;
/// A kernel of the nonlinear terms alone may vanish at the equilibrium. So kernels are also judged
/// this fraction of the oscillation away from it.
constexpr double kBesideEquilibrium = 0.1;

bool may_hide_features(const Graph& graph, const Population& population) {
  std::vector<Slot> traits = gather(population.states, &IndividualState::slot);
  traits.push_back(population.age);
  return std::ranges::any_of(population.stages, [&](const Stage& stage) {
    return !PanelBound(graph, stage.rates(), traits).plain();
  });
}

/// The integral from a finite limit to any other.
std::optional<Jet> integrate_from(const LifeCourse& course, const Jet& from, const Jet& to,
                                  std::span<const double> breaks, JetInputs& inputs,
                                  double tolerance) {
  const double sense = to.value < from.value ? -1 : 1;
  const Cohort cohort{
      .first_age = from, .sense = sense, .span = sense * (to - from), .breaks = breaks};
  const auto sums = lifetime_outputs(course, cohort, inputs, tolerance);
  return sums ? std::optional(sense * sums->front()) : std::nullopt;
}

}  // namespace

std::optional<std::vector<Jet>> OscillatingModel::Formulas::evaluate(
    const JetInputs& inputs) const {
  std::vector<Jet> registers(program.size());
  program.run(inputs, {}, registers, 0, registers.size());
  for (std::size_t k = 0; k < program.corners(); ++k) {
    const Jet gap = program.switching(k, registers);
    if (std::abs(gap.value) < kOnCorner * gap.variation().norm()) return std::nullopt;
  }
  return gather(results, [&](JetProgram::Register result) { return registers[result]; });
}

OscillatingModel::Formulas OscillatingModel::compile(std::span<const Expr> expressions) const {
  Formulas formulas;
  for (const Expr e : expressions)
    formulas.results.push_back(formulas.program.add(model_->graph, e));
  return formulas;
}

LifeCourse OscillatingModel::compile(const Integral& integral) const {
  const Graph& graph = model_->graph;
  JetStage stage;
  for (const Lag& lag : integral.lags) {
    stage.program.read_history(graph, lag.slot, lag.variable, lag.delay, -1);
  }
  stage.mortality = stage.program.add(graph, Expr::zero);
  stage.outputs = {stage.program.add(graph, integral.integrand)};
  return {.age = integral.running, .states = {}, .stages = {stage}};
}

LifeCourse OscillatingModel::compile(const Population& population) const {
  Graph graph = model_->graph;
  const Expr age = graph.input(population.age);
  LifeCourse course{.age = population.age, .states = {}, .stages = {}, .delayed = true};
  course.states = gather(population.states, &IndividualState::slot);
  for (const Stage& source : population.stages) {
    JetStage& stage = course.stages.emplace_back();
    JetProgram& program = stage.program;
    for (const Slot slot : course.states) program.iterate_on(slot);
    for (std::size_t i = 0; i < model_->variables.size(); ++i) {
      program.read_history(graph, model_->variable_slot(i), i, age, 1);
      if (!source.entry.empty())
        stage.entry_program.read_history(graph, model_->variable_slot(i), i, age, 1);
    }
    for (const Expr state : source.entry)
      stage.entry.push_back(stage.entry_program.add(graph, state));
    for (const Expr growth : source.growth) stage.growth.push_back(program.add(graph, growth));
    stage.growth_end = program.size();
    stage.mortality = program.add(graph, source.mortality);
    for (const Expr output : source.outputs) stage.outputs.push_back(program.add(graph, output));
    if (!source.until) continue;
    stage.until = program.add(graph, *source.until);
    stage.until_age = !graph.mentions(*source.until, course.states);
  }
  return course;
}

OscillatingModel::OscillatingModel(const Model& model) : model_(&model) {
  Graph graph = model.graph;
  std::map<Slot, Term> terms;
  for (std::size_t i = 0; i < model.lags.size(); ++i) {
    const Lag& lag = model.lags[i];
    terms.emplace(lag.slot, Term{Kind::lag, i, compile(std::array{lag.delay}), {}});
  }
  for (std::size_t i = 0; i < model.integrals.size(); ++i) {
    const Integral& integral = model.integrals[i];
    const Formulas limits = compile(std::array{integral.lower, integral.upper});
    terms.emplace(integral.slot, Term{Kind::integral, i, limits, compile(integral),
                                      Integrand(model, integral, graph)});
  }
  for (std::size_t i = 0; i < model.populations.size(); ++i) {
    const Population& population = model.populations[i];
    std::vector<Expr> arguments = {population.max_age};
    for (const IndividualState& state : population.states) arguments.push_back(state.birth);
    Term term{Kind::population, i, compile(arguments), compile(population)};
    if (may_hide_features(graph, population)) term.life.emplace(model, population, graph);
    terms.emplace(population.outputs[0].slot, std::move(term));
  }
  for (auto& entry : terms) terms_.push_back(std::move(entry.second));

  right_sides_ = compile(gather(model.variables, &Variable::rhs));
}

std::vector<double> OscillatingModel::find_breaks(Term& term, const JetInputs& inputs,
                                                  double tolerance) const {
  std::vector<double> values = gather(inputs.slots, &Jet::value);
  std::vector<double> breaks;
  std::vector<double> edges;
  for (const double way : {0.0, kBesideEquilibrium}) {
    for (std::size_t i = 0; const Jet& variable : inputs.variables)
      values[model_->variable_slot(i++)] += way * std::abs(variable.first);
    if (term.integrand && term.integrand->split(values, tolerance, edges)) append(breaks, edges);
    if (term.life && term.life->update(values, -std::log(tolerance), true))
      append(breaks, gather(term.life->panels(), &LifeHistory::Panel::to));
  }
  return breaks;
}

bool OscillatingModel::evaluate(Term& term, JetInputs& inputs, double tolerance) const {
  const auto arguments = term.arguments.evaluate(inputs);
  if (!arguments) return false;
  const Jet& first = arguments->front();
  if (term.kind == Kind::lag) {
    const Lag& lag = model_->lags[term.index];
    inputs.slots[lag.slot] = shifted(inputs.variables[lag.variable], -1 * first, inputs.omega);
    return true;
  }
  const std::vector<double> breaks = find_breaks(term, inputs, tolerance);
  if (term.kind == Kind::integral) {
    const Jet& last = arguments->back();
    const Jet anchor = std::isfinite(first.value)  ? first
                       : std::isfinite(last.value) ? last
                                                   : Jet{};
    const auto above = integrate_from(term.course, anchor, last, breaks, inputs, tolerance);
    const auto below = integrate_from(term.course, anchor, first, breaks, inputs, tolerance);
    if (above && below) inputs.slots[model_->integrals[term.index].slot] = *above - *below;
    return above && below;
  }
  const Population& population = model_->populations[term.index];
  const Cohort cohort{.size = inputs.variables[population.variable],
                      .states = {arguments->begin() + 1, arguments->end()},
                      .span = first,
                      .breaks = breaks};
  const auto sums = lifetime_outputs(term.course, cohort, inputs, tolerance);
  if (!sums) return false;
  for (std::size_t k = 0; k < sums->size(); ++k)
    inputs.slots[population.outputs[k].slot] = (*sums)[k];
  return true;
}

std::optional<std::vector<Jet>> OscillatingModel::evaluate(std::span<const double> parameters,
                                                           std::span<const Jet> variables,
                                                           double omega, double tolerance) {
  JetInputs inputs{
      std::vector<Jet>(model_->slot_count), {variables.begin(), variables.end()}, omega};
  for (std::size_t i = 0; i < parameters.size(); ++i) inputs.slots[i] = {parameters[i]};
  for (std::size_t i = 0; i < variables.size(); ++i) {
    inputs.slots[model_->variable_slot(i)] = variables[i];
  }
  for (Term& term : terms_) {
    if (!evaluate(term, inputs, tolerance)) return std::nullopt;
  }
  return right_sides_.evaluate(inputs);
}

}  // namespace stabmap

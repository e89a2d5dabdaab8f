#include "core/simulation/model_variants.hpp"

namespace stabmap {
namespace {

void fix_slot(Model& model, Slot slot, double value) {
  const Expr constant = model.graph.constant(value);
  const auto fix = [&](Expr& e) { e = model.graph.substitute(e, {{slot, constant}}); };
  for (Variable& variable : model.variables) fix(variable.rhs);
  for (Total& total : model.totals) fix(total.written_rhs);
  for (Lag& lag : model.lags) fix(lag.delay);
  for (Integral& integral : model.integrals) {
    for (Expr* e : {&integral.lower, &integral.upper, &integral.integrand}) fix(*e);
    for (Lag& lag : integral.lags) fix(lag.delay);
  }
  for (Population& population : model.populations) {
    for (IndividualState& state : population.states) fix(state.birth);
    for (Stage& stage : population.stages) {
      fix(stage.mortality);
      std::ranges::for_each(stage.growth, fix);
      std::ranges::for_each(stage.outputs, fix);
      std::ranges::for_each(stage.entry, fix);
      if (stage.until) fix(*stage.until);
    }
  }
}

}  // namespace

Model frozen_at(Model model, double time) {
  if (model.explicit_time) fix_slot(model, model.time_slot(), time);
  model.explicit_time.reset();
  return model;
}

Model with_turning_phase(Model model) {
  if (model.phases.empty()) return model;
  fix_slot(model, model.variable_slot(model.phases[0]), 0);
  Variable& first = model.variables[model.phases[0]];
  first.differential = true;
  first.rhs = model.graph.input(model.variable_slot(model.variables.size() - 1));
  return model;
}

Model with_resting_phase(Model model) {
  if (model.phases.empty()) return model;
  Variable& first = model.variables[model.phases[0]];
  first.differential = false;
  first.rhs = Expr::zero;
  return model;
}

}  // namespace stabmap

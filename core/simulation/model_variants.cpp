#include "core/simulation/model_variants.hpp"

namespace stabmap {
namespace {

void fix_slot(Model& model, Slot slot, double value) {
  const Expr constant = model.graph.constant(value);
  for (Expr* e : model.dynamics_to_change()) *e = model.graph.substitute(*e, {{slot, constant}});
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

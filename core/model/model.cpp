#include "core/model/model.hpp"

namespace stabmap {

std::vector<Expr> Model::dynamics() const {
  std::vector<Expr> all;
  all.reserve(variables.size());
  for (const Variable& variable : variables) all.push_back(variable.rhs);
  for (const Lag& lag : lags) all.push_back(lag.delay);
  for (const Integral& integral : integrals) {
    all.insert(all.end(), {integral.integrand, integral.lower, integral.upper});
    for (const Lag& lag : integral.lags) all.push_back(lag.delay);
  }
  for (const Population& population : populations) {
    for (const IndividualState& state : population.states) all.push_back(state.birth);
    for (const Stage& stage : population.stages) append(all, stage.expressions());
  }
  return all;
}

}  // namespace stabmap

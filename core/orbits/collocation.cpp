#include "core/orbits/collocation.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {
namespace {

/// The derivatives, or some histories, take at most 400 MB. Only a delay of very many periods needs
/// more.
constexpr double kMostCollocationEntries = 5e7;
/// Each delay moves a corner into a higher derivative. After this many, refinement copes with it.
constexpr int kCornerEchoes = 2;
/// An interval this short ends at each corner, so that the node there has next to no weight when
/// the corner slips past it.
constexpr double kCornerGuard = 1e-4;

}  // namespace

Collocation::Collocation(const Model& model)
    : model_(&model),
      delays_(model, kOrbitKernelTolerance),
      stencils_(model.slot_count),
      owners_(model.slot_count) {
  Graph graph = model.graph;
  const std::vector<bool> constant = constant_slots(model);
  std::vector<Expr> outputs = gather(model.variables, &Variable::rhs);
  const std::vector<Expr> corners = graph.corners(outputs);
  corners_.variables = corners.size();
  for (std::size_t e = 0; e < model.variables.size(); ++e) {
    owners_[model.variable_slot(e)] = e;
    const Expr rhs = model.variables[e].rhs;
    for (const Slot slot : graph.inputs_of({&rhs, 1})) {
      if (constant[slot]) continue;
      partials_.push_back({e, slot});
      outputs.push_back(graph.derivative(rhs, slot));
    }
  }
  outputs.insert(outputs.end(), corners.begin(), corners.end());
  right_sides_ = Tape(graph, outputs);
  for (const Lag& lag : model.lags) owners_[lag.slot] = lag.variable;
  for (std::size_t i = 0; i < model.integrals.size(); ++i) {
    if (constant[model.integrals[i].slot]) continue;
    owners_[model.integrals[i].slot] = integrals_.size();
    integrals_.push_back({i, OrbitIntegral(graph, model.integrals[i], constant)});
  }
}

bool Collocation::set_parameters(std::span<const double> parameters,
                                 std::span<const double> typical) {
  std::vector<double> wanted(parameters.begin(), parameters.end());
  wanted.insert(wanted.end(), typical.begin(), typical.end());
  if (wanted == assigned_) return true;
  assigned_.clear();
  if (!delays_.assign(parameters, typical)) return false;
  assigned_ = std::move(wanted);
  values_ = delays_.values();
  return true;
}

bool Collocation::cut() const {
  return std::ranges::any_of(integrals_, [this](const Distributed& term) {
    return delays_.panels(term.index).cut && !delays_.panels(term.index).delays.empty();
  });
}

std::vector<double> Collocation::corner_phases(double period) const {
  std::vector<double> phases = corners_.zeros();
  for (const double corner : std::vector(phases)) {
    phases.push_back(std::fmod(1 + corner - kCornerGuard, 1));
    for (std::size_t lag = 0; lag < model_->lags.size(); ++lag) {
      for (int echo = 1; echo <= kCornerEchoes; ++echo) {
        phases.push_back(std::fmod(corner + echo * delays_.delay(lag) / period, 1));
      }
    }
  }
  std::ranges::sort(phases);
  return phases;
}

// Only an integral has no stencil.
void Collocation::add_gradient(Slot slot, double factor, std::span<double> row) const {
  if (stencils_[slot].count > 0) {
    unrolled_.scatter(stencils_[slot], owners_[slot], factor, row);
    return;
  }
  const std::vector<double>& gradient = integrals_[owners_[slot]].gradient;
  for (std::size_t i = 0; i < row.size(); ++i) row[i] += factor * gradient[i];
}

void Collocation::add_to_row(const Stencil& stencil, std::size_t variable, double factor) {
  const std::size_t n = model_->variables.size();
  rows_.add(stencil.first * n + variable, n, factor,
            std::span(stencil.weights).first(stencil.count));
}

void Collocation::add_to_row(Slot slot, double factor) {
  if (stencils_[slot].count > 0) {
    add_to_row(stencils_[slot], owners_[slot], factor);
    return;
  }
  const std::vector<double>& gradient = integrals_[owners_[slot]].gradient;
  const auto nonzero = [](double value) { return value != 0; };
  const auto first = std::ranges::find_if(gradient, nonzero);
  const auto last = std::find_if(gradient.rbegin(), std::make_reverse_iterator(first), nonzero);
  rows_.add(first - gradient.begin(), 1, factor, {first, last.base()});
}

void Collocation::evaluate_terms(const Moment& now, std::size_t node, bool derivatives) {
  for (std::size_t v = 0; v < model_->variables.size(); ++v) {
    stencils_[model_->variable_slot(v)] = {node, 1, {1}};
    values_[model_->variable_slot(v)] = unrolled_.value(node, v);
  }
  for (std::size_t i = 0; i < model_->lags.size(); ++i) {
    const Lag& lag = model_->lags[i];
    const double phase = now.phase - delays_.delay(i) / now.period;
    stencils_[lag.slot] = unrolled_.stencil(phase, unrolled_.interval_at(phase, now.interval));
    values_[lag.slot] = unrolled_.read(stencils_[lag.slot], lag.variable);
  }
  for (auto& [index, integral, gradient] : integrals_) {
    gradient.assign(derivatives ? unrolled_.size() : 0, 0.0);
    values_[model_->integrals[index].slot] =
        integral.evaluate(unrolled_, now, delays_.panels(index), values_, gradient);
    for (std::size_t k = 0; derivatives && k < integral.outer_slots().size(); ++k) {
      add_gradient(integral.outer_slots()[k], integral.outer_partial(k), gradient);
    }
  }
}

bool Collocation::collocate(const OrbitView& orbit, std::span<double> residual, bool derivatives) {
  const double reach = delays_.reach() / orbit.period;
  const auto unknowns = static_cast<double>(orbit.values.size());
  const double row_length = has_integrals() ? unknowns : kOrbitDegree * kOrbitDegree;
  if (!(orbit.period > 0) || (1 + reach) * unknowns * row_length > kMostCollocationEntries)
    return false;
  unrolled_.assign(orbit.mesh, orbit.values, orbit.twist, reach);
  const std::size_t n = model_->variables.size();
  if (derivatives) {
    rows_.clear();
    rows_past_ = unrolled_.past_size();
  }
  corners_.mesh = orbit.mesh;
  corners_.values.clear();

  for (std::size_t node = 0; node < orbit.mesh.nodes(); ++node) {
    const std::size_t j = node / kOrbitDegree;
    const std::size_t k = node % kOrbitDegree + 1;
    const Moment now{orbit.mesh.phase(node), orbit.period, unrolled_.past_intervals() + j};
    evaluate_terms(now, now.interval * kOrbitDegree + k, derivatives);
    right_sides_.bind(values_);
    for (std::size_t c = 0; c < corners_.variables; ++c) {
      corners_.values.push_back(right_sides_[n + partials_.size() + c]);
    }

    const Stencil derivative{now.interval * kOrbitDegree, kOrbitDegree + 1,
                             radau_rule().differentiation[k]};
    for (std::size_t e = 0, s = 0; e < n; ++e) {
      const bool differential = model_->variables[e].differential;
      const Stencil& left = differential ? derivative : stencils_[model_->variable_slot(e)];
      const double factor = differential ? 1 / (orbit.mesh.width(j) * orbit.period) : 1;
      residual[node * n + e] = factor * unrolled_.read(left, e) - right_sides_[e];
      if (!std::isfinite(residual[node * n + e])) return false;
      if (!derivatives) continue;
      rows_.begin_row();
      add_to_row(left, e, factor);
      for (; s < partials_.size() && partials_[s].equation == e; ++s)
        add_to_row(partials_[s].slot, -right_sides_[n + s]);
    }
  }
  return true;
}

bool Collocation::evaluate(const OrbitView& orbit, std::span<double> residual) {
  return collocate(orbit, residual, false);
}

bool Collocation::linearise(const OrbitView& orbit, std::span<double> residual) {
  return collocate(orbit, residual, true);
}

void Collocation::add_folded(std::size_t row, double sign, double weight,
                             std::span<double> sum) const {
  for_each_folded(row, sign,
                  [&](std::size_t first, std::size_t stride, double factor, auto values) {
                    add_strided(&sum[first], stride, weight * factor, values);
                  });
}

std::vector<double> Collocation::combine_rows(std::span<const double> weights, double sign) const {
  std::vector<double> sum(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) add_folded(i, sign, weights[i], sum);
  return sum;
}

}  // namespace stabmap

#include "core/orbits/constant_delays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace stabmap {
namespace {

/// A delay that should be zero may come out this far below it, relative to its terms.
constexpr double kDelayRounding = 1e-14;

bool only_mentions(const Graph& graph, Expr e, const std::vector<bool>& allowed) {
  return std::ranges::all_of(graph.inputs_of({&e, 1}), [&](Slot slot) { return allowed[slot]; });
}

}  // namespace

std::vector<bool> constant_slots(const Model& model) {
  std::vector<bool> constant(model.slot_count);
  std::fill_n(constant.begin(), model.parameters.size(), true);
  for (const Integral& integral : model.integrals) {
    constant[integral.running] = true;
    constant[integral.slot] =
        std::ranges::all_of(std::array{integral.lower, integral.upper, integral.integrand},
                            [&](Expr e) { return only_mentions(model.graph, e, constant); });
  }
  return constant;
}

namespace {

/// Calls `refuse(place, what)` for all that is no autonomous equation with constant delays.
void find_obstacles(const Model& model, const auto& refuse) {
  if (!model.populations.empty()) refuse(model.populations[0].place, "a structured population");
  if (model.explicit_time) refuse(*model.explicit_time, "an equation that depends on time");

  const std::vector<bool> constant = constant_slots(model);
  const auto check = [&](Expr e, const Place& place, std::string_view what) {
    if (!only_mentions(model.graph, e, constant)) refuse(place, what);
  };
  constexpr std::string_view kDelay = "a delay that depends on the variables";
  constexpr std::string_view kLimit = "an integral whose limits depend on the variables";
  for (const Lag& lag : model.lags) check(lag.delay, lag.place, kDelay);
  for (const Integral& integral : model.integrals) {
    check(integral.lower, integral.place, kLimit);
    check(integral.upper, integral.place, kLimit);
    for (const Lag& lag : integral.lags) check(lag.delay, lag.place, kDelay);
  }
}

}  // namespace

void require_constant_delays(const Model& model, std::string_view task) {
  if (model.characteristic) {
    throw InputError(model.characteristic->place,
                     fmt::format("`{}` cannot take a characteristic function", task),
                     "write the model as equations");
  }
  find_obstacles(model, [task](const Place& place, std::string_view what) {
    throw InputError(place, fmt::format("`{}` cannot take {}", task, what),
                     "`stabmap simulate` follows this model in time");
  });
}

bool has_constant_delays(const Model& model) {
  bool passes = true;
  find_obstacles(model, [&passes](const Place&, std::string_view) { passes = false; });
  return passes;
}

ConstantDelays::ConstantDelays(const Model& model, double tolerance)
    : model_(&model),
      tolerance_(tolerance),
      values_(model.slot_count),
      delays_(model.lags.size()),
      panels_(model.integrals.size()) {
  Graph graph = model.graph;
  point_delays_ = Tape(graph, gather(model.lags, &Lag::delay));
  for (const Integral& integral : model.integrals) integrands_.emplace_back(model, integral, graph);
}

bool ConstantDelays::assign_integral(std::size_t index) {
  const Integral& integral = model_->integrals[index];
  Integrand& integrand = integrands_[index];
  KernelPanels& panels = panels_[index];
  trouble_ = "an integral diverges, decays too slowly or is undefined";
  if (!integrand.split(values_, tolerance_, panels.edges)) return false;
  values_[integral.slot] = integrand.value();
  if (!std::isfinite(integrand.value())) return false;
  panels.sign = integrand.lower() <= integrand.upper() ? 1 : -1;
  panels.cut = std::isinf(integrand.upper() - integrand.lower());

  trouble_ = "a delay is negative";
  panels.delays.clear();
  for (std::size_t k = 0; k < integral.lags.size(); ++k) {
    const AffineDelay delay = panels.delays.emplace_back(integrand.delay(k));
    if (panels.edges.empty()) continue;
    for (const double end : {panels.edges.front(), panels.edges.back()}) {
      if (!(delay(end) >= -kDelayRounding * std::abs(delay.offset))) return false;
      reach_ = std::max(reach_, delay(end));
    }
  }
  return true;
}

bool ConstantDelays::assign(std::span<const double> parameters, std::span<const double> state) {
  std::ranges::copy(state, std::ranges::copy(parameters, values_.begin()).out);
  for (const Lag& lag : model_->lags) values_[lag.slot] = state[lag.variable];
  reach_ = 0;
  for (std::size_t i = 0; i < integrands_.size(); ++i) {
    if (!assign_integral(i)) return false;
  }
  point_delays_.bind(values_);
  trouble_ = "a delay is negative or not finite";
  for (std::size_t i = 0; i < delays_.size(); ++i) {
    delays_[i] = point_delays_[i];
    if (delays_[i] < 0 || !std::isfinite(delays_[i])) return false;
    reach_ = std::max(reach_, delays_[i]);
  }
  trouble_ = {};
  return true;
}

}  // namespace stabmap

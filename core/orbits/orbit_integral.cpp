#include "core/orbits/orbit_integral.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/rules.hpp"

namespace stabmap {
namespace {

/// Samples in one run of the tape: whole pieces, and whole vectors.
constexpr std::size_t kOrbitBatch = 8 * kOrbitDegree;

}  // namespace

OrbitIntegral::OrbitIntegral(Graph& graph, const Integral& integral,
                             const std::vector<bool>& constant)
    : weights_(kOrbitBatch), stencils_(kOrbitBatch * integral.lags.size()) {
  std::vector<Slot> varying{integral.running};
  std::vector<Expr> outputs{integral.integrand};
  for (const Lag& lag : integral.lags) {
    lag_variables_.push_back(lag.variable);
    varying.push_back(lag.slot);
    outputs.push_back(graph.derivative(integral.integrand, lag.slot));
  }
  for (const Slot slot : graph.inputs_of({&integral.integrand, 1})) {
    if (constant[slot] || std::ranges::count(varying, slot) > 0) continue;
    outer_slots_.push_back(slot);
    outputs.push_back(graph.derivative(integral.integrand, slot));
  }
  tape_ = Tape(graph, outputs, varying, kOrbitBatch);
}

void OrbitIntegral::find_cuts(const Unrolled& orbit, const Moment& now,
                              const KernelPanels& panels) {
  cuts_.clear();
  for (const double s : panels.edges) cuts_.push_back({s, std::nullopt});
  if (cuts_.empty()) return;
  const bool together =
      std::ranges::adjacent_find(panels.delays, std::not_equal_to()) == panels.delays.end();
  for (const AffineDelay& delay : panels.delays) {
    const auto interval = [&](double s) {
      return orbit.interval_at(now.phase - delay(s) / now.period, now.interval);
    };
    const std::size_t a = interval(panels.edges.front());
    const std::size_t b = interval(panels.edges.back());
    for (std::size_t edge = std::max(a, b); edge > std::min(a, b); --edge) {
      const double s =
          ((now.phase - orbit.edges()[edge]) * now.period - delay.offset) / delay.slope;
      cuts_.push_back({s, together ? std::optional(edge) : std::nullopt});
    }
    if (together) break;
  }
  std::ranges::sort(cuts_, {}, &Cut::s);
}

// The piece between two neighbouring edges of the mesh.
void OrbitIntegral::add_interval(const Unrolled& orbit, std::size_t interval, double s_left,
                                 double s_right) {
  const RadauRule& rule = radau_rule();
  const std::size_t lags = lag_variables_.size();
  for (std::size_t k = 1; k <= kOrbitDegree; ++k, ++count_) {
    const std::size_t node = interval * kOrbitDegree + k;
    tape_.input(0)[count_] = s_left + (s_right - s_left) * rule.points[k];
    weights_[count_] = std::abs(s_right - s_left) * rule.weights[k];
    for (std::size_t l = 0; l < lags; ++l) {
      Stencil& stencil = stencils_[count_ * lags + l];
      stencil.first = node;
      stencil.count = 1;
      stencil.weights[0] = 1;
      tape_.input(l + 1)[count_] = orbit.value(node, lag_variables_[l]);
    }
  }
}

void OrbitIntegral::add_piece(const Unrolled& orbit, const Moment& now, const KernelPanels& panels,
                              double from, double to) {
  const GaussRule& rule = gauss_rule(kOrbitDegree);
  const std::size_t lags = lag_variables_.size();
  const double middle = std::midpoint(from, to);
  const std::span<double> s = tape_.input(0).subspan(count_, kOrbitDegree);
  for (std::size_t q = 0; q < kOrbitDegree; ++q) {
    s[q] = middle + (to - middle) * rule.nodes[q];
    weights_[count_ + q] = (to - middle) * rule.weights[q];
  }
  for (std::size_t l = 0; l < lags; ++l) {
    const auto phase = [&](double at) { return now.phase - panels.delays[l](at) / now.period; };
    const std::size_t interval = orbit.interval_at(phase(middle), now.interval);
    for (std::size_t q = 0; q < kOrbitDegree; ++q) {
      Stencil& stencil = stencils_[(count_ + q) * lags + l];
      stencil = orbit.stencil(phase(s[q]), interval);
      tape_.input(l + 1)[count_ + q] = orbit.read(stencil, lag_variables_[l]);
    }
  }
  count_ += kOrbitDegree;
}

// Evaluates the batch, and returns its part of the integral.
double OrbitIntegral::flush(const Unrolled& orbit, double sign, std::span<double> gradient) {
  const std::size_t count = std::exchange(count_, 0);
  tape_.run(count);
  const auto sum = [&](std::size_t output) {
    const std::span<const double> samples = tape_.output(output).first(count);
    return sign * std::transform_reduce(samples.begin(), samples.end(), weights_.begin(), 0.0);
  };
  if (gradient.empty()) return sum(0);
  const std::size_t lags = lag_variables_.size();
  for (std::size_t l = 0; l < lags; ++l) {
    const std::span<const double> partials = tape_.output(l + 1);
    for (std::size_t q = 0; q < count; ++q) {
      orbit.scatter(stencils_[q * lags + l], lag_variables_[l], sign * weights_[q] * partials[q],
                    gradient);
    }
  }
  for (std::size_t k = 0; k < outer_partials_.size(); ++k) outer_partials_[k] += sum(1 + lags + k);
  return sum(0);
}

double OrbitIntegral::evaluate(const Unrolled& orbit, const Moment& now, const KernelPanels& panels,
                               std::span<const double> values, std::span<double> gradient) {
  outer_partials_.assign(outer_slots_.size(), 0.0);
  tape_.bind(values);
  find_cuts(orbit, now, panels);
  double sum = 0;
  for (std::size_t i = 1; i < cuts_.size(); ++i) {
    const Cut& from = cuts_[i - 1];
    const Cut& to = cuts_[i];
    if (from.edge && to.edge) {
      const bool forwards = *from.edge < *to.edge;
      add_interval(orbit, std::min(*from.edge, *to.edge), (forwards ? from : to).s,
                   (forwards ? to : from).s);
    } else if (from.s < to.s) {
      add_piece(orbit, now, panels, from.s, to.s);
    }
    if (count_ == kOrbitBatch) sum += flush(orbit, panels.sign, gradient);
  }
  return count_ == 0 ? sum : sum + flush(orbit, panels.sign, gradient);
}

}  // namespace stabmap

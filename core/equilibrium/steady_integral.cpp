#include "core/equilibrium/steady_integral.hpp"

#include <algorithm>
#include <cmath>

namespace stabmap {

SteadyIntegral::SteadyIntegral(const Model& model, const Integral& integral, Graph& graph)
    : Integrand(model, integral, graph) {
  std::vector<Expr> delays;
  for (const Lag& lag : integral.lags) {
    const std::size_t window = index_or_append(delays, lag.delay);
    windows_.resize(delays.size());
    const std::size_t kernel = index_or_append(windows_[window].shapes, lag_shape(lags_.size()));
    lags_.push_back({lag.variable, window, kernel});
  }
}

// Changes the variable from the fit's to the delay. The Jacobian is left to the coefficient.
void SteadyIntegral::map(Window& window) const {
  KernelFamily& family = window.family;
  family.reset(window.shapes.size());
  const bool reversed = window.delay.slope < 0;
  for (std::size_t i = 0; i < fit().panels.size(); ++i) {
    const std::size_t p = reversed ? fit().panels.size() - 1 - i : i;
    const KernelFamily::Panel& panel = fit().panels[p];
    const double from = window.delay(reversed ? panel.to : panel.from);
    const double to = window.delay(reversed ? panel.from : panel.to);
    if (to <= std::max(from, 0.0)) continue;
    family.panels.push_back(
        {std::max(from, 0.0), to, panel.decay / window.delay.slope, panel.terms});
    const double scale = reversed ? std::exp(-panel.decay * panel.length()) : 1;
    for (const std::size_t shape : window.shapes) {
      panel::Row series = scale * fit().series_of(p)[shape];
      for (std::size_t k = 1; reversed && k < series.size(); k += 2) series[k] = -series[k];
      family.series.push_back(series);
      family.errors.push_back(scale * fit().errors[p * fit().count + shape]);
    }
  }
  if (!family.panels.empty()) family.jumps.push_back(family.panels.front().from);
  if (unbounded()) family.measure_tail();
}

bool SteadyIntegral::add_lag(std::size_t lag, double weight, std::size_t row,
                             LinearSystem& system) {
  const LagKernel& entry = lags_[lag];
  Window& window = windows_[entry.window];
  const auto [offset, slope] = delay(lag);
  if (slope == 0) {
    if (offset >= 0) system.add_delayed(row, entry.variable, offset, weight * lag_partial(lag));
    return offset >= 0;
  }
  const double shortest = offset + std::min(slope * lower(), slope * upper());
  if (!(shortest >= -8 * kEpsilon * std::abs(offset))) return false;
  const AffineDelay in_fit{offset, direction() * slope};
  if (window.fitted != fit().revision || window.delay != in_fit) {
    window.fitted = fit().revision;
    window.delay = in_fit;
    map(window);
  }
  const double kernel_factor = lag_factor(lag) / std::abs(slope);
  system.add_distributed(row, entry.variable, window.family, entry.kernel, weight * kernel_factor);
  return true;
}

}  // namespace stabmap

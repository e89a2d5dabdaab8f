#include "core/equilibrium/steady_integral.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/kernels/peaks.hpp"
#include "core/numerics/lists.hpp"

namespace stabmap {
namespace {

using panel::kOrder;

/// The panel's nodes and its two ends.
constexpr std::size_t kShapeBatch = kOrder + 2;
/// An unbounded integrand is probed at distances 2^k for these k, which covers any sane unit.
constexpr int kNearestProbe = -48;
constexpr int kFarthestProbe = 48;
constexpr std::size_t kProbesPerOctave = 4;
constexpr std::size_t kProbes = (kFarthestProbe - kNearestProbe) * kProbesPerOctave;
static_assert(kProbes % kOrder == 0);
/// One that has not fallen by e to this power there (to rounding error) does not converge.
constexpr double kLeastFall = 34;
/// The cut is this many times as far as any corner or bell, so that the tail's decay shows.
constexpr double kTailPastFeature = 4;

std::span<const double> probes() {
  static const auto kDistances = [] {
    std::array<double, kProbes> distances{};
    for (std::size_t i = 0; i < kProbes; ++i)
      distances[i] = std::exp2(kNearestProbe + static_cast<double>(i) / kProbesPerOctave);
    return distances;
  }();
  return kDistances;
}

std::vector<Slot> inputs_besides(const Graph& graph, std::span<const Expr> roots, Slot running) {
  std::vector<Slot> slots = graph.inputs_of(roots);
  std::erase(slots, running);
  return slots;
}

}  // namespace

SteadyIntegral::SteadyIntegral(const Model& model, const Integral& integral, Graph& graph) {
  const std::array parts{integral.integrand, integral.lower, integral.upper};
  for (const Slot slot : inputs_besides(graph, parts, integral.running)) {
    const bool own = std::ranges::find(integral.lags, slot, &Lag::slot) != integral.lags.end();
    if (!own && slot >= model.parameters.size()) arguments_.push_back(slot);
  }
  compile(model, integral, graph);
}

void SteadyIntegral::compile(const Model& model, const Integral& integral, Graph& graph) {
  const Slot running = integral.running;
  std::map<Slot, Expr> steady;
  for (const Lag& lag : integral.lags)
    steady[lag.slot] = graph.input(model.variable_slot(lag.variable));
  std::vector functions{integral.integrand};
  for (const Slot slot : arguments_)
    functions.push_back(graph.derivative(integral.integrand, slot));
  for (const Lag& lag : integral.lags)
    functions.push_back(graph.derivative(integral.integrand, lag.slot));

  std::vector<Expr> scalars;
  std::vector<Expr> shapes;
  for (Expr& function : functions) {
    function = graph.substitute(function, steady);
    const auto [factor, shape] = graph.separate(function, running);
    scalars.push_back(factor);
    shape_of_.push_back(factor == Expr::zero && !shapes.empty() ? 0
                                                                : index_or_append(shapes, shape));
  }
  scalars.insert(scalars.end(), {integral.lower, integral.upper});
  for (const Slot slot : arguments_) {
    const auto end_term = [&](Expr limit) {
      const Expr there = graph.substitute(functions[0], {{running, limit}});
      return graph.apply(Op::chain, there, graph.derivative(limit, slot));
    };
    scalars.push_back(graph.subtract(end_term(integral.upper), end_term(integral.lower)));
  }

  std::vector<Expr> delays;
  for (const Lag& lag : integral.lags) {
    const std::size_t window = index_or_append(delays, lag.delay);
    if (window == windows_.size()) {
      windows_.emplace_back().output = scalars.size();
      scalars.push_back(graph.substitute(lag.delay, {{running, Expr::zero}}));
      scalars.push_back(
          graph.substitute(graph.derivative(lag.delay, running), {{running, Expr::zero}}));
    }
    const std::size_t shape = shape_of_[1 + arguments_.size() + lags_.size()];
    lags_.push_back({lag.variable, window, index_or_append(windows_[window].shapes, shape)});
  }

  shape_count_ = shapes.size();
  for (std::size_t k = 0; k < shape_count_; ++k) shapes.push_back(graph.magnitude(shapes[k]));
  std::vector<Expr> corners = peak_markers(graph, {functions.data(), 1}, {&running, 1});
  has_peaks_ = !corners.empty();
  for (const Expr corner : graph.corners({functions.data(), 1})) corners.push_back(corner);
  for (const Expr corner : corners) {
    if (graph.mentions(corner, running)) shapes.push_back(graph.separate(corner, running).second);
  }
  corner_count_ = shapes.size() - 2 * shape_count_;
  scalars_ = Tape(graph, scalars);
  shapes_ = Tape(graph, shapes, {&running, 1}, kShapeBatch);
  watch_ = InputWatch(inputs_besides(graph, shapes, running));
  inputs_ =
      inputs_besides(graph, std::array{functions[0], integral.lower, integral.upper}, running);
  shapes.insert(shapes.end(), delays.begin(), delays.end());
  shapes.insert(shapes.end(), {integral.lower, integral.upper});
  kernel_inputs_ = inputs_besides(graph, shapes, running);
}

void SteadyIntegral::run_shapes(std::size_t count) {
  for (double& point : shapes_.input(0).first(count)) point *= direction_;
  shapes_.run(count);
}

double SteadyIntegral::find_corner(std::size_t output, double low, double high) {
  const auto negative_at = [&](double point) {
    shapes_.input(0)[0] = point;
    run_shapes(1);
    return shapes_.output(output)[0] < 0;
  };
  const bool negative_below = negative_at(low);
  const double precision = kEpsilon * std::max(std::abs(low), std::abs(high));
  while (high - low > 2 * precision) {
    const double middle = (low + high) / 2;
    (negative_at(middle) == negative_below ? low : high) = middle;
  }
  return (low + high) / 2;
}

std::optional<double> SteadyIntegral::sample(double from, double to, std::span<panel::Row> values,
                                             std::span<panel::Row> noise) {
  // A corner closer to an end than this is that end, or does no harm.
  const double inset = 1e-10 * (to - from) + 16 * kEpsilon * std::max(std::abs(from), std::abs(to));
  std::array<double, kShapeBatch> points{from + inset};
  std::ranges::copy(panel::nodes(from, to), points.begin() + 1);
  points.back() = to - inset;
  std::ranges::copy(points, shapes_.input(0).begin());
  run_shapes(kShapeBatch);
  for (std::size_t c = 0; c < corner_count_ && points[0] < points[1]; ++c) {
    const std::span<const double> corner = shapes_.output(2 * shape_count_ + c);
    for (std::size_t j = 0; j + 1 < kShapeBatch; ++j) {
      if ((corner[j] < 0) == (corner[j + 1] < 0)) continue;
      return find_corner(2 * shape_count_ + c, points[j], points[j + 1]);
    }
  }
  for (std::size_t k = 0; k < shape_count_; ++k) {
    const std::span<const double> f = shapes_.output(k);
    if (has_peaks_ && to - from > narrowest_) {
      if (hides_peak(f[0], f[1], f[2])) return from + (to - from) / 32;
      if (hides_peak(f[kOrder + 1], f[kOrder], f[kOrder - 1])) return to - (to - from) / 32;
    }
    for (std::size_t j = 0; j < kOrder; ++j) {
      values[k][j] = f[j + 1];
      noise[k][j] = kEpsilon * shapes_.output(shape_count_ + k)[j + 1];
    }
  }
  return std::nullopt;
}

// Of the points of the last run, the last at which a shape's mass is within `threshold` of its
// peak so far.
std::optional<std::size_t> SteadyIntegral::last_weighty(std::span<const double> distances,
                                                        double threshold) {
  std::optional<std::size_t> last;
  for (std::size_t j = 0; j < distances.size(); ++j) {
    for (std::size_t k = 0; k < shape_count_; ++k) {
      // Far out, infinity times zero is zero: the comparisons ignore NaN.
      const double mass = shapes_.output(shape_count_ + k)[j] * distances[j];
      if (mass > peaks_[k]) peaks_[k] = mass;
      if (mass > threshold * peaks_[k]) last = j;
    }
  }
  return last;
}

// The distance to the farthest corner or centre of a bell that weighs something, or zero.
double SteadyIntegral::farthest_feature(double from, double threshold) {
  double farthest = 0;
  for (std::size_t c = 0; c < corner_count_; ++c) {
    for (std::size_t i = 1; i < kProbes; ++i) {
      if (negative_[c * kProbes + i - 1] == negative_[c * kProbes + i]) continue;
      const double point =
          find_corner(2 * shape_count_ + c, from + probes()[i - 1], from + probes()[i]);
      shapes_.input(0)[0] = point;
      run_shapes(1);
      if (last_weighty(std::array{point - from}, threshold))
        farthest = std::max(farthest, point - from);
    }
  }
  return farthest;
}

// The distance beyond `from` at which every shape has fallen by exp(depth) from its peak for good.
std::optional<double> SteadyIntegral::find_cut(double from, double depth) {
  const double threshold = std::exp(-depth);
  peaks_.assign(shape_count_, 0.0);
  negative_.resize(corner_count_ * kProbes);
  std::size_t last = 0;
  for (std::size_t first = 0; first < kProbes; first += kOrder) {
    const std::span distances = probes().subspan(first, kOrder);
    for (std::size_t j = 0; j < kOrder; ++j) shapes_.input(0)[j] = from + distances[j];
    run_shapes(kOrder);
    if (const auto weighty = last_weighty(distances, threshold)) last = first + *weighty;
    for (std::size_t c = 0; c < corner_count_; ++c) {
      for (std::size_t j = 0; j < kOrder; ++j)
        negative_[c * kProbes + first + j] = shapes_.output(2 * shape_count_ + c)[j] < 0;
    }
  }
  for (std::size_t k = 0; k < shape_count_; ++k) {
    const double mass = shapes_.output(shape_count_ + k)[kOrder - 1] * probes().back();
    if (mass > std::exp(-kLeastFall) * peaks_[k]) return std::nullopt;
  }
  return std::max(probes()[std::min(last + 1, kProbes - 1)],
                  kTailPastFeature * farthest_feature(from, threshold));
}

bool SteadyIntegral::fit(std::span<const double> values, double lower, double upper, double depth) {
  shapes_.bind(values);
  sign_ = lower <= upper ? 1 : -1;
  direction_ = std::min(lower, upper) == -kInfinity ? -1 : 1;
  std::array ends{direction_ * lower, direction_ * upper};
  if (ends[0] > ends[1]) std::swap(ends[0], ends[1]);
  trouble_ = "an integral's limits are not numbers, or are both infinite";
  if (!std::isfinite(ends[0]) || std::isnan(ends[1])) return false;
  unbounded_ = ends[1] == kInfinity;
  if (unbounded_) {
    const auto cut = find_cut(ends[0], depth);
    trouble_ = "an integral to infinity converges too slowly, or not at all";
    if (!cut) return false;
    ends[1] = ends[0] + *cut;
  }
  narrowest_ = 1e-9 * (ends[1] - ends[0]);
  fit_.reset(shape_count_);
  trouble_ = "an integrand is not finite, or cannot be resolved";
  if (!fitter_.fit(*this, ends, fit_)) return false;
  // If the kernels underflow before the cut, it takes nothing away.
  unbounded_ = unbounded_ && !fit_.panels.empty() && fit_.end() == ends[1];
  return true;
}

bool SteadyIntegral::update(std::span<const double> values, double depth) {
  scalars_.bind(values);
  const std::array range{scalars_[shape_of_.size()], scalars_[shape_of_.size() + 1], depth};
  if (watch_.changed(values) || range != range_) {
    range_ = range;
    fitted_ = fit(values, range[0], range[1], depth);
  }
  return fitted_;
}

void SteadyIntegral::append_breaks(std::span<const double> values, double negligible,
                                   std::vector<double>& breaks) {
  if (!has_peaks_ || !update(values, -std::log(negligible))) return;
  for (std::size_t p = 0; p < fit_.panels.size(); ++p) {
    const KernelFamily::Panel& piece = fit_.panels[p];
    for (std::size_t k = 0; k < shape_count_; ++k) {
      if (panel::largest(fit_.series_of(p)[k]) * piece.length() <= negligible * fitter_.mass(k))
        continue;
      if (breaks.empty() || breaks.back() != direction_ * piece.from)
        breaks.push_back(direction_ * piece.from);
      breaks.push_back(direction_ * piece.to);
      break;
    }
  }
}

double SteadyIntegral::argument_partial(std::size_t argument) const {
  return integral_of(1 + argument) + scalars_[shape_of_.size() + 2 + argument];
}

// Changes the variable from the fit's to the delay. The Jacobian is left to the coefficient.
void SteadyIntegral::map(Window& window) const {
  KernelFamily& family = window.family;
  family.reset(window.shapes.size());
  const bool reversed = window.slope < 0;
  for (std::size_t i = 0; i < fit_.panels.size(); ++i) {
    const std::size_t p = reversed ? fit_.panels.size() - 1 - i : i;
    const KernelFamily::Panel& panel = fit_.panels[p];
    const double from = window.offset + window.slope * (reversed ? panel.to : panel.from);
    const double to = window.offset + window.slope * (reversed ? panel.from : panel.to);
    if (to <= std::max(from, 0.0)) continue;
    family.panels.push_back({std::max(from, 0.0), to, panel.decay / window.slope, panel.terms});
    const double scale = reversed ? std::exp(-panel.decay * panel.length()) : 1;
    for (const std::size_t shape : window.shapes) {
      panel::Row series = scale * fit_.series_of(p)[shape];
      for (std::size_t k = 1; reversed && k < kOrder; k += 2) series[k] = -series[k];
      family.series.push_back(series);
      family.errors.push_back(scale * fit_.errors[p * fit_.count + shape]);
    }
  }
  if (!family.panels.empty()) family.jumps.push_back(family.panels.front().from);
  if (unbounded_) family.measure_tail();
}

bool SteadyIntegral::add_lag(std::size_t lag, double weight, std::size_t row,
                             LinearSystem& system) {
  const LagKernel& entry = lags_[lag];
  Window& window = windows_[entry.window];
  const double offset = scalars_[window.output];
  const double slope = scalars_[window.output + 1];
  if (slope == 0) {
    if (offset >= 0) system.add_delayed(row, entry.variable, offset, weight * lag_partial(lag));
    return offset >= 0;
  }
  const double shortest = offset + std::min(slope * range_[0], slope * range_[1]);
  if (!(shortest >= -8 * kEpsilon * std::abs(offset))) return false;
  if (window.fitted != fit_.revision || window.offset != offset ||
      window.slope != direction_ * slope) {
    window.fitted = fit_.revision;
    window.offset = offset;
    window.slope = direction_ * slope;
    map(window);
  }
  const double factor = sign_ * scalars_[1 + arguments_.size() + lag] / std::abs(slope);
  system.add_distributed(row, entry.variable, window.family, entry.kernel, weight * factor);
  return true;
}

}  // namespace stabmap

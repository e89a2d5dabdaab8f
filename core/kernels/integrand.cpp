#include "core/kernels/integrand.hpp"

#include <algorithm>
#include <cmath>

#include "core/kernels/peaks.hpp"
#include "core/numerics/numbers.hpp"
#include "core/numerics/roots.hpp"

namespace stabmap {
namespace {

/// The panel's nodes and its two ends.
constexpr std::size_t kShapeBatch = panel::kOrder + 2;
/// The ladder's rungs are at distances 2^k for these k, which covers any sane unit.
constexpr int kLowestOctave = -48;
constexpr int kHighestOctave = 48;
constexpr std::size_t kRungsPerOctave = 4;
constexpr std::size_t kRungs = (kHighestOctave - kLowestOctave) * kRungsPerOctave;
static_assert(kRungs % panel::kOrder == 0);
/// A shape that has fallen by e to this power at the top (to rounding error) converges.
constexpr double kLeastFall = 34;
/// The cut is this many times as far as any corner or bell, so that the tail's decay shows.
constexpr double kTailPastFeature = 4;
/// A corner within this fraction of a panel from its end is that end, or does no harm.
constexpr double kCornerInset = 1e-10;
/// Peaks are not sought in panels below this fraction of the range.
constexpr double kNarrowestPeak = 1e-9;
/// In a panel of `split`, series have decayed by this degree, which ten Gauss points integrate.
constexpr std::size_t kResolvedDegree = 18;
/// Its halving stops at this width, relative to the place: only beside a singularity away from 0.
constexpr double kNarrowestPanel = 1e-14;
/// More of its panels mean a kernel that is noise, or oscillates without end.
constexpr std::size_t kMostKernelPanels = 400;

std::span<const double> rungs() {
  static const auto kDistances = [] {
    std::array<double, kRungs> distances{};
    for (std::size_t i = 0; i < kRungs; ++i)
      distances[i] = std::exp2(kLowestOctave + static_cast<double>(i) / kRungsPerOctave);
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

Integrand::Integrand(const Model& model, const Integral& integral, Graph& graph) {
  const Slot running = integral.running;
  const std::map<Slot, Expr> at_zero{{running, Expr::zero}};
  std::map<Slot, Expr> steady;
  std::vector scalars{integral.lower, integral.upper};
  for (const Lag& lag : integral.lags) {
    steady[lag.slot] = graph.input(model.variable_slot(lag.variable));
    scalars.push_back(graph.substitute(lag.delay, at_zero));
    scalars.push_back(graph.substitute(graph.derivative(lag.delay, running), at_zero));
  }
  std::vector<Expr> kernel_parts = scalars;
  first_factor_ = scalars.size();

  std::vector functions{integral.integrand};
  const std::array parts{integral.integrand, integral.lower, integral.upper};
  for (const Slot slot : inputs_besides(graph, parts, running)) {
    if (steady.contains(slot) || slot < model.parameters.size()) continue;
    arguments_.push_back(slot);
    functions.push_back(graph.derivative(integral.integrand, slot));
  }
  for (const Lag& lag : integral.lags)
    functions.push_back(graph.derivative(integral.integrand, lag.slot));

  std::vector<Expr> shapes;
  for (Expr& function : functions) {
    function = graph.substitute(function, steady);
    const auto [factor, shape] = graph.separate(function, running);
    scalars.push_back(factor);
    shape_of_.push_back(factor == Expr::zero && !shapes.empty() ? 0
                                                                : index_or_append(shapes, shape));
  }
  for (const Slot slot : arguments_) {
    const auto end_term = [&](Expr limit) {
      const Expr there = graph.substitute(functions[0], {{running, limit}});
      return graph.apply(Op::chain, there, graph.derivative(limit, slot));
    };
    scalars.push_back(graph.subtract(end_term(integral.upper), end_term(integral.lower)));
  }
  scalars_ = Tape(graph, scalars);
  compile_shapes(graph, shapes, functions[0], running);
  inputs_ =
      inputs_besides(graph, std::array{functions[0], integral.lower, integral.upper}, running);
  for (const Slot slot : watch_.slots()) kernel_parts.push_back(graph.input(slot));
  kernel_inputs_ = graph.inputs_of(kernel_parts);
}

void Integrand::compile_shapes(Graph& graph, std::vector<Expr> shapes, Expr integrand,
                               Slot running) {
  shape_count_ = shapes.size();
  for (std::size_t k = 0; k < shape_count_; ++k) shapes.push_back(graph.magnitude(shapes[k]));
  std::vector<Expr> markers = peak_markers(graph, {&integrand, 1}, {&running, 1});
  has_peaks_ = !markers.empty();
  append(markers, graph.corners({&integrand, 1}));
  for (const Expr marker : markers) {
    if (graph.mentions(marker, running)) shapes.push_back(graph.separate(marker, running).second);
  }
  marker_count_ = shapes.size() - 2 * shape_count_;
  shapes_ = Tape(graph, shapes, {&running, 1}, kShapeBatch);
  watch_ = InputWatch(inputs_besides(graph, shapes, running));
}

// `points` are distances from `anchor`.
void Integrand::run_at(std::span<const double> points, double anchor, double sense) {
  for (std::size_t j = 0; j < points.size(); ++j) shapes_.input(0)[j] = anchor + sense * points[j];
  shapes_.run(points.size());
}

// Where a marker turns negative. It may jump there, or rest at zero on one side.
double Integrand::find_marker(std::size_t marker, double low, double high, double anchor,
                              double sense) {
  const auto side = [&](double point) {
    run_at({&point, 1}, anchor, sense);
    const double value = shapes_.output(2 * shape_count_ + marker)[0];
    return value < 0 ? std::max(value, -1.0) : value > 0 ? std::min(value, 1.0) : kEpsilon;
  };
  return bracketed_root(side, low, high);
}

std::optional<double> Integrand::sample(double from, double to, std::span<panel::Row> values,
                                        std::span<panel::Row> noise) {
  using panel::kOrder;
  const double inset =
      kCornerInset * (to - from) + 16 * kEpsilon * std::max(std::abs(from), std::abs(to));
  std::array<double, kShapeBatch> points{from + inset};
  std::ranges::copy(panel::nodes(from, to), points.begin() + 1);
  points.back() = to - inset;
  run_at(points, 0, direction_);
  for (std::size_t m = 0; m < marker_count_ && points[0] < points[1]; ++m) {
    const std::span<const double> marker = shapes_.output(2 * shape_count_ + m);
    for (std::size_t j = 0; j + 1 < kShapeBatch; ++j) {
      if ((marker[j] < 0) == (marker[j + 1] < 0)) continue;
      marks_.push_back(direction_ * find_marker(m, points[j], points[j + 1], 0, direction_));
      return direction_ * marks_.back();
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

// Of the points of the last run, the last at which a shape's weight is within `threshold` of its
// peak so far.
std::optional<std::size_t> Integrand::last_weighty(std::span<const double> distances,
                                                   double threshold, Reach& reach) {
  std::optional<std::size_t> last;
  for (std::size_t j = 0; j < distances.size(); ++j) {
    for (std::size_t k = 0; k < shape_count_; ++k) {
      // Far out, infinity times zero is zero: the comparisons ignore NaN.
      const double weight = shapes_.output(shape_count_ + k)[j] * distances[j];
      if (weight > peaks_[k] && k == 0) reach.heaviest = distances[j];
      if (weight > peaks_[k]) peaks_[k] = weight;
      if (weight > threshold * peaks_[k]) last = j;
    }
  }
  return last;
}

std::optional<Reach> Integrand::reach(std::span<const double> values, double anchor, double sense,
                                      double depth) {
  using panel::kOrder;
  const double threshold = std::exp(-depth);
  shapes_.bind(values);
  peaks_.assign(shape_count_, 0.0);
  negative_.resize(marker_count_ * kRungs);
  Reach reach;
  for (std::size_t first = 0; first < kRungs; first += kOrder) {
    const std::span distances = rungs().subspan(first, kOrder);
    run_at(distances, anchor, sense);
    if (const auto last = last_weighty(distances, threshold, reach))
      reach.faded = rungs()[std::min(first + *last + 1, kRungs - 1)];
    for (std::size_t m = 0; m < marker_count_; ++m) {
      for (std::size_t j = 0; j < kOrder; ++j)
        negative_[m * kRungs + first + j] = shapes_.output(2 * shape_count_ + m)[j] < 0;
    }
  }
  for (std::size_t k = 0; k < shape_count_; ++k) {
    const double weight = shapes_.output(shape_count_ + k)[kOrder - 1] * rungs().back();
    if (weight > std::exp(-std::min(depth, kLeastFall)) * peaks_[k]) return std::nullopt;
  }
  for (std::size_t i = 1; i < negative_.size(); ++i) {
    const std::size_t rung = i % kRungs;
    if (rung == 0 || negative_[i - 1] == negative_[i]) continue;
    const double point = find_marker(i / kRungs, rungs()[rung - 1], rungs()[rung], anchor, sense);
    run_at({&point, 1}, anchor, sense);
    if (last_weighty({&point, 1}, threshold, reach)) reach.feature = std::max(reach.feature, point);
  }
  return reach;
}

bool Integrand::fit_shapes(std::span<const double> values, double depth) {
  std::array ends{std::min(lower(), upper()), std::max(lower(), upper())};
  trouble_ = "an integral's limits are not numbers";
  if (std::isnan(upper() - lower())) return false;
  direction_ = std::isinf(ends[0]) ? -1 : 1;
  unbounded_ = std::isinf(ends[1] - ends[0]);
  const double anchor = std::isfinite(ends[0]) ? ends[0] : std::isfinite(ends[1]) ? ends[1] : 0;
  marks_.clear();
  trouble_ = "an integral to infinity converges too slowly, or not at all";
  for (double& end : ends) {
    marks_.push_back(end);
    if (std::isfinite(end)) continue;
    const double sense = std::copysign(1.0, end);
    const auto far = reach(values, anchor, sense, depth);
    if (!far) return false;
    marks_.back() = anchor + sense * far->faded;
    marks_.push_back(anchor + sense * far->heaviest);
    end = anchor + sense * std::max(far->faded, kTailPastFeature * far->feature);
  }
  if (direction_ < 0) ends = {-ends[1], -ends[0]};
  narrowest_ = kNarrowestPeak * (ends[1] - ends[0]);
  shapes_.bind(values);
  fit_.reset(shape_count_);
  trouble_ = "an integrand is not finite, or cannot be resolved";
  if (!fitter_.fit(*this, ends, fit_)) return false;
  // If the kernels underflow before the cut, it takes nothing away.
  unbounded_ = unbounded_ && !fit_.panels.empty() && fit_.end() == ends[1];
  return true;
}

bool Integrand::update(std::span<const double> values, double depth) {
  bind(values);
  const std::array range{lower(), upper(), depth};
  if (watch_.changed(values) || range != range_) {
    range_ = range;
    fitted_ = fit_shapes(values, depth);
  }
  return fitted_;
}

void Integrand::append_breaks(std::span<const double> values, double negligible,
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

bool Integrand::resolved(double from, double to, double tolerance) {
  run_at(panel::nodes(from, to), 0, 1);
  for (std::size_t k = 0; k < shape_count_; ++k) {
    panel::Row series{};
    std::copy_n(shapes_.output(k).begin(), panel::kOrder, series.begin());
    series = panel::coefficients(series);
    const double tail = std::abs(series[kResolvedDegree]) + std::abs(series[kResolvedDegree + 1]);
    const double mass = std::max(fitter_.mass(k), std::abs(fitter_.integral(k)));
    if (tail * (to - from) > tolerance * mass) return false;
  }
  return true;
}

bool Integrand::split(std::span<const double> values, double tolerance,
                      std::vector<double>& edges) {
  edges.clear();
  if (!update(values, -std::log(tolerance))) return false;
  std::vector<double> ahead = marks_;  // A stack of the right ends still to reach
  append_breaks(values, tolerance, ahead);
  std::ranges::sort(ahead, std::greater<>());
  if (ahead.front() == ahead.back()) return true;
  shapes_.bind(values);
  edges.push_back(ahead.back());
  while (!ahead.empty() && edges.size() <= kMostKernelPanels) {
    const double width = ahead.back() - edges.back();
    const double narrowest = kNarrowestPanel * std::max(ahead.back(), -edges.back());
    if (width <= narrowest / 2) {
      ahead.pop_back();
    } else if (width <= 2 * narrowest || resolved(edges.back(), ahead.back(), tolerance)) {
      edges.push_back(ahead.back());
    } else {
      ahead.push_back(edges.back() + width / 2);
    }
  }
  return ahead.empty();
}

}  // namespace stabmap

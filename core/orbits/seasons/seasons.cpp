#include "core/orbits/seasons/seasons.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "core/kernels/peaks.hpp"
#include "core/numerics/roots.hpp"

namespace stabmap {
namespace {

/// Besides these, a marker is sampled on both sides of every break and turn so far.
constexpr int kMarkerSamples = 24;
constexpr std::size_t kTestedMoments = 32;
/// In periods: breaks this near are one, and a sample at the second distance is clear of them.
constexpr double kSameBreak = kBeforeEdge / 2, kBesideBreak = 4 * kBeforeEdge;
/// Each echo moves a jump into a higher derivative. Past these, refinement copes with it.
constexpr int kMostEchoes = 7;
/// With point delays alone, and where each node costs as much as a whole stretch of the past.
constexpr std::size_t kMostEchoedBreaks = 48, kMostDistributedBreaks = 12;
constexpr std::size_t kMostBreaks = 2000;
/// A stretch is halved if a coefficient would need more intervals than this, for that relative
/// error.
constexpr double kSharpWant = 4, kCoefficientError = 1e-9;
constexpr double kShortestStretch = 1e-7;
/// A mesh does not gain an interval for the sake of so little.
constexpr double kSlightWant = 1e-3;

/// All that may repeat a jump later: point delays, the ends of integrals, and fixed ages.
std::vector<Expr> delays_of(const Model& model, Graph& graph) {
  std::vector<Expr> delays = gather(model.lags, &Lag::delay);
  for (const Integral& integral : model.integrals) {
    for (const Lag& lag : integral.lags) {
      for (const Expr end : {integral.lower, integral.upper})
        delays.push_back(graph.substitute(lag.delay, {{integral.running, end}}));
    }
  }
  for (const Population& population : model.populations) {
    delays.push_back(population.max_age);
    for (const Stage& stage : population.stages) {
      std::vector<Expr> rates = stage.rates();
      if (stage.until) rates.push_back(graph.apply(Op::abs, *stage.until));
      append(delays, linear_corners(graph, rates, population.age));
    }
  }
  return delays;
}

/// The largest terms that time alone changes, with the running variables of integrals as `now` has
/// them.
std::vector<Expr> coefficients_of(const Model& model, Graph& graph,
                                  const std::map<Slot, Expr>& now) {
  const std::vector<Expr> roots = seasonal_expressions(model);
  std::vector<Expr> terms = roots;
  const TimeAlone time_alone(model);
  std::set<Expr> with_state;
  for (const Expr e : graph.reachable(roots)) {
    const Node node = graph[e];
    const bool is_state =
        node.op == Op::input && !now.contains(node.slot) && !time_alone.decides(node.slot);
    if (!is_state && !with_state.contains(node.a) && !with_state.contains(node.b)) continue;
    with_state.insert(e);
    append(terms, std::array{node.a, node.b});
  }
  std::erase_if(terms, [&](Expr e) { return with_state.contains(e); });
  std::vector<Expr> coefficients;
  for (Expr term : terms) {
    term = graph.substitute(term, now);
    if (graph.mentions(term, model.time_slot())) index_or_append(coefficients, term);
  }
  return coefficients;
}

/// Adds a phase, taken modulo 1, to a rising list that lacks it. Returns it as the list has it.
double include_phase(std::vector<double>& phases, double phase) {
  phase -= std::floor(phase);
  if (phase < kSameBreak || phase > 1 - kSameBreak) phase = 0;
  const auto place = std::ranges::lower_bound(phases, phase - kSameBreak);
  return place != phases.end() && *place <= phase + kSameBreak ? *place
                                                               : *phases.insert(place, phase);
}

}  // namespace

Seasons::Seasons(const Model& model)
    : model_(&model),
      test_(model, seasonal_expressions(model), kTestedMoments),
      values_(model.slot_count) {
  Graph graph = model.graph;
  const Slot time = model.time_slot();
  const TimeAlone time_alone(model);
  const Period& period = model.period.value();
  std::vector<Expr> watched{period.length};
  const auto compile = [&](Expr e) {
    watched.push_back(e);
    return Tape(graph, {&e, 1});
  };
  length_ = compile(period.length);
  // Within an integral, what happens at t - s has happened at some t.
  std::map<Slot, Expr> now;
  for (const Integral& integral : model.integrals) now[integral.running] = Expr::zero;
  const std::vector<Expr> roots = seasonal_expressions(model);
  std::set<std::pair<Expr, Marker::Kind>> marked;
  const auto mark = [&](Expr e, Marker::Kind kind) {
    e = graph.substitute(e, now);
    if (!graph.mentions(e, time) || !time_alone.decides(graph, e)) return;
    if (marked.emplace(e, kind).second) markers_.push_back({compile(e), kind});
  };
  for (const Expr e : graph.reachable(roots)) {
    const Node node = graph[e];
    if (!is_switch(node.op) && !has_corner(node.op)) continue;
    const Expr level = is_binary(node.op) ? graph.subtract(node.a, node.b) : node.a;
    mark(graph.derivative(level, time), Marker::turn);
    mark(level, node.op == Op::floor ? Marker::whole : Marker::zero);
  }
  const std::vector<Expr> turns =
      gather(graph.corners(roots), [&](Expr corner) { return graph.derivative(corner, time); });
  for (const Expr centre : peak_markers(graph, roots, {&time, 1})) {
    if (std::ranges::count(turns, centre) == 0) mark(centre, Marker::zero);
  }
  coefficients_ = gather(coefficients_of(model, graph, now), compile);
  for (const Expr delay : delays_of(model, graph)) {
    if (time_alone.decides(graph, delay)) delays_.push_back(compile(delay));
  }
  for (const Event& event : period.events)
    timers_.push_back(compile(event.every ? *event.every : event.when.value()));
  std::vector<Slot> inputs = graph.inputs_of(watched);
  std::erase(inputs, time);
  watch_ = InputWatch(inputs);
  // One may mention any before it.
  for (const Integral& integral : model.integrals) {
    if (time_alone.decides(integral.slot) && !inputs.empty() && integral.slot <= inputs.back())
      constants_.emplace_back(integral.slot, Integrand(model, integral, graph));
  }
}

// Just as the collocation does, or a jump would not be where its edge is.
bool Seasons::evaluate_constants() {
  std::vector<double> edges;
  for (auto& [slot, integrand] : constants_) {
    if (!integrand.split(values_, kOrbitKernelTolerance, edges)) return false;
    values_[slot] = integrand.value();
    if (!std::isfinite(values_[slot])) return false;
  }
  return true;
}

double Seasons::at(Tape& tape, double phase) {
  values_[model_->time_slot()] = phase * period_;
  tape.bind(values_);
  return tape[0];
}

// Adds the phases between neighbouring samples at which `function` is zero, or else `whole`.
void Seasons::find_levels(const auto& function, bool whole, std::vector<double>& phases) const {
  const auto level = [whole](double value) {
    return whole ? std::floor(value) : value > 0 ? 0 : -1;
  };
  double before = function(samples_[0]);
  for (std::size_t k = 1; k < samples_.size(); ++k) {
    const double from = samples_[k - 1];
    const double to = samples_[k];
    const double after = function(to);
    const double first = std::min(level(before), level(after)) + 1;
    const double count = std::abs(level(after) - level(before));
    before = after;
    for (std::size_t i = 0; static_cast<double>(i) < count && i <= kMostBreaks; ++i) {
      const auto excess = [&](double phase) {
        return function(phase) - first - static_cast<double>(i);
      };
      const bool known = to - from < 3 * kBesideBreak;
      phases.push_back(known ? std::midpoint(from, to) : bracketed_root(excess, from, to));
    }
  }
}

void Seasons::find_breaks() {
  samples_ = {-kBesideBreak, kBesideBreak, 1 - kBesideBreak};
  for (int k = 1; k < kMarkerSamples; ++k)
    samples_.push_back((k - 0.1 * std::numbers::pi) / kMarkerSamples);
  std::vector<double> found;
  for (Marker& marker : markers_) {
    std::ranges::sort(samples_);
    found.clear();
    find_levels([&](double phase) { return at(marker.tape, phase); }, marker.kind == Marker::whole,
                found);
    for (const double phase : found) {
      if (marker.kind != Marker::turn) include_phase(breaks_, phase);
      const auto is_near = [phase](double sample) {
        return std::abs(sample - phase) < 2 * kBesideBreak;
      };
      if (std::ranges::any_of(samples_, is_near)) continue;
      samples_.insert(samples_.end(), {phase - kBesideBreak, phase + kBesideBreak});
    }
  }
  std::ranges::sort(samples_);
}

bool Seasons::find_pulses() {
  for (std::size_t e = 0; const Event& event : model_->period.value().events) {
    Tape& timer = timers_[e];
    if (event.every) {
      const std::optional<std::size_t> times = times_per_period(at(timer, 0), period_);
      if (!times) return false;
      for (std::size_t k = 0; k < *times; ++k)
        pulses_.push_back(
            {include_phase(breaks_, static_cast<double>(k) / static_cast<double>(*times)), e});
    }
    for (const double phase : event.when ? breaks_ : std::vector<double>()) {
      const double change = at(timer, phase + kBesideBreak) - at(timer, phase - kBesideBreak);
      if (change > 0 || (change < 0 && event.both_ways)) pulses_.push_back({phase, e});
    }
    ++e;
  }
  std::ranges::stable_sort(pulses_, {}, &Pulse::phase);
  return true;
}

void Seasons::add_echoes() {
  const bool distributed = !model_->integrals.empty() || !model_->populations.empty();
  const std::size_t most = distributed ? kMostDistributedBreaks : kMostEchoedBreaks;
  std::vector<double> latest = breaks_;
  for (int echo = 0; echo < kMostEchoes && !latest.empty(); ++echo) {
    std::vector<double> found;
    for (Tape& delay : delays_) {
      for (const double source : latest) {
        const auto past = [&](double phase) { return phase - at(delay, phase) / period_ - source; };
        if (std::isfinite(past(0))) find_levels(past, true, found);
      }
    }
    std::vector<double> all = breaks_;
    latest.clear();
    for (const double phase : found) {
      const std::size_t before = all.size();
      include_phase(all, phase);
      if (all.size() > before) latest.push_back(phase);
    }
    if (all.size() > (echo == 0 ? kMostBreaks : most)) return;
    breaks_ = std::move(all);
  }
}

void Seasons::grade(Tape& coefficient) {
  std::vector<IntervalWeights> stretches;
  const auto sample = [&](std::size_t k) {
    IntervalWeights values = radau_rule().points;
    for (double& x : values)
      x = at(coefficient, std::lerp(breaks_[k] + kBeforeEdge, breaks_[k + 1] - kBeforeEdge, x));
    return values;
  };
  double largest = 0;
  for (std::size_t k = 0; k + 1 < breaks_.size(); ++k) {
    for (const double value : stretches.emplace_back(sample(k)))
      largest = std::fmax(largest, std::abs(value));
  }
  for (std::size_t k = 0; k < stretches.size() && breaks_.size() < kMostBreaks;) {
    if (breaks_[k + 1] - breaks_[k] < kShortestStretch ||
        !(intervals_needed(stretches[k], kCoefficientError * largest) > kSharpWant)) {
      ++k;
      continue;
    }
    const auto after = static_cast<std::ptrdiff_t>(k + 1);
    breaks_.insert(breaks_.begin() + after, std::midpoint(breaks_[k], breaks_[k + 1]));
    stretches[k] = sample(k);
    stretches.insert(stretches.begin() + after, sample(k + 1));
  }
}

bool Seasons::assign(std::span<const double> parameters) {
  std::ranges::copy(parameters, values_.begin());
  if (!evaluate_constants()) {
    trouble_ = kIntegralTrouble;
    return false;
  }
  if (watch_.changed(values_)) {
    period_ = at(length_, 0);
    breaks_.clear();
    pulses_.clear();
    if (period_ > 0 && std::isfinite(period_)) {
      find_breaks();
      const bool fit = find_pulses();
      add_echoes();
      include_phase(breaks_, 0);
      breaks_.push_back(1);
      for (Tape& coefficient : coefficients_) grade(coefficient);
      if (!fit) breaks_.clear();
    }
  }
  trouble_ = breaks_.empty() || test_.offender(parameters)
                 ? "the model does not have its period here"
             : breaks_.size() > kMostBreaks ? "the coefficients jump too often in a period"
                                            : "";
  return trouble_.empty();
}

Mesh Seasons::mesh(const Mesh& old, std::span<const double> wanted,
                   std::span<const double> corners) const {
  std::vector<double> edges = breaks_;
  for (const double corner : corners) include_phase(edges, corner);
  // The intervals that are wanted up to each old edge.
  std::vector<double> sums{0};
  for (std::size_t j = 0; j < old.intervals(); ++j)
    sums.push_back(sums.back() + (old.width(j) > 0 ? wanted[j] : 0));
  const auto map = [](const std::vector<double>& from, const std::vector<double>& to, double x) {
    const std::size_t j = std::upper_bound(from.begin() + 1, from.end() - 1, x) - from.begin() - 1;
    return std::lerp(to[j], to[j + 1], (x - from[j]) / (from[j + 1] - from[j]));
  };
  Mesh mesh;
  auto pulse = pulses_.begin();
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
    for (; pulse != pulses_.end() && pulse->phase == edges[k]; ++pulse)
      mesh.edges.push_back(edges[k]);
    mesh.edges.push_back(edges[k]);
    const double first = map(old.edges, sums, edges[k]);
    const double last = map(old.edges, sums, edges[k + 1]);
    const auto count = static_cast<int>(std::ceil(last - first - kSlightWant));
    for (int i = 1; i < count; ++i)
      mesh.edges.push_back(map(sums, old.edges, first + (last - first) * i / count));
  }
  mesh.edges.push_back(1);
  return mesh;
}

bool Seasons::stretch(std::span<const double> former, Mesh& mesh) const {
  if (former.size() != breaks_.size()) return false;
  for (std::size_t k = 0; double& edge : mesh.edges) {
    while (k + 2 < former.size() && edge >= former[k + 1]) ++k;
    edge = std::lerp(breaks_[k], breaks_[k + 1], (edge - former[k]) / (former[k + 1] - former[k]));
  }
  return true;
}

Profile moved(const Profile& profile, const Mesh& mesh) {
  Profile result{mesh, profile.variables, std::vector<double>(mesh.nodes() * profile.variables)};
  if (std::ranges::all_of(profile.values, [](double value) { return value == 0; })) return result;
  for (std::size_t node = 0; node < mesh.nodes(); ++node) {
    const double phase = mesh.phase(node);
    const double side = mesh.width(node / kOrbitDegree) > 0 ? -kBeforeEdge : kBeforeEdge;
    const std::size_t j = profile.mesh.interval_at(std::clamp(phase + side, 0.0, 1 - kEpsilon));
    const IntervalWeights weights =
        radau_rule().lagrange_within((phase - profile.mesh.edges[j]) / profile.mesh.width(j));
    for (std::size_t v = 0; v < profile.variables; ++v) {
      // Only the variation goes through the polynomial, so that what is constant stays exactly so.
      IntervalWeights piece = profile.piece(j, v);
      const double last = piece.back();
      for (double& value : piece) value -= last;
      result.values[node * profile.variables + v] = last + weigh(weights, piece);
    }
  }
  return result;
}

}  // namespace stabmap

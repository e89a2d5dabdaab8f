#include "core/model/period_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>

#include "core/expression/formula.hpp"

namespace stabmap {
namespace {

/// Of a term's largest value: above what rounding makes of the farthest shift.
constexpr double kPeriodMisfit = 1e-8;
constexpr std::size_t kCheckedMoments = 1024;
constexpr double kMostEventsInPeriod = 1000;
constexpr std::size_t kLongestTerm = 200;

/// Spread evenly over (0, 1), and never a simple fraction.
double scattered(std::size_t k) {
  const double multiple = static_cast<double>(k + 1) * std::numbers::phi;
  return multiple - std::floor(multiple);
}

/// The periods from moment `k` to its twin. They take in what comes only every so many periods.
double shift_of(std::size_t k) {
  constexpr std::size_t kFarthest = 1000;
  return k == 0 ? kFarthest : k == 1 ? -3 : static_cast<double>((k - 2) % kFarthest + 1);
}

std::string term_text(const Model& model, Expr term) {
  std::vector<std::string> names = gather(model.parameters, &Parameter::name);
  append(names, gather(model.variables, &Variable::name));
  names.emplace_back("t");
  names.resize(model.slot_count, "...");
  for (const Integral& integral : model.integrals) names[integral.running] = "s";
  for (const Population& population : model.populations) names[population.age] = "age";
  return formula(model.graph, term, names, kLongestTerm);
}

Place place_of_term(const Model& model, Expr term) {
  const auto within = [&](std::span<const Expr> roots) {
    return std::ranges::binary_search(model.graph.reachable(roots), term);
  };
  for (const Variable& variable : model.variables) {
    if (within({&variable.rhs, 1})) return variable.place;
  }
  for (const Lag& lag : model.lags) {
    if (within({&lag.delay, 1})) return lag.place;
  }
  for (const Integral& integral : model.integrals) {
    if (within(std::array{integral.integrand, integral.lower, integral.upper}))
      return integral.place;
  }
  for (const Population& population : model.populations) {
    for (const Stage& stage : population.stages) {
      if (within(stage.expressions())) return population.place;
    }
  }
  return model.period.value().place;
}

}  // namespace

PeriodTest::PeriodTest(const Model& model, std::span<const Expr> roots, std::size_t moments)
    : moments_(moments) {
  const Slot time = model.time_slot();
  std::map<Expr, std::size_t> index;
  std::map<Expr, bool> has_state;
  std::vector<Expr> factors;
  for (const Expr e : model.graph.reachable(roots)) {
    const Node node = model.graph[e];
    const bool input = node.op == Op::input;
    has_state[e] = input ? node.slot >= model.parameters.size() && node.slot != time
                         : has_state[node.a] || has_state[node.b];
    Term term{.expr = e, .root = std::ranges::count(roots, e) > 0};
    for (const Expr operand : {node.a, node.b}) {
      if (index.contains(operand)) term.operands.push_back(index[operand]);
    }
    if (term.operands.empty() && !(input && node.slot == time)) continue;
    // With other values in it, it might only seem to repeat at those that are tried.
    term.may_wrap = !has_state[e] || node.op == Op::sin || node.op == Op::cos ||
                    node.op == Op::tan || node.op == Op::subtract;
    term.affine = node.op <= Op::subtract || node.op == Op::negate || node.op == Op::either ||
                  (node.op == Op::multiply && term.operands.size() == 1) ||
                  ((node.op == Op::divide || node.op == Op::when) && !index.contains(node.b));
    term.folds =
        node.op == Op::floor || node.op == Op::sin || node.op == Op::cos || node.op == Op::tan;
    if (const Expr other = index.contains(node.a) ? node.b : node.a;
        (node.op == Op::multiply || node.op == Op::when) && !index.contains(other) &&
        !has_state[other]) {
      term.factor = factors.size();
      factors.push_back(other);
    }
    index[e] = terms_.size();
    terms_.push_back(term);
  }
  std::vector<Expr> outputs = gather(terms_, &Term::expr);
  outputs.push_back(model.period.value().length);
  append(outputs, factors);
  tape_ = Tape(model.graph, outputs, {&time, 1}, 2 * moments);
  for (std::size_t slot = 0; slot < model.slot_count; ++slot) values_.push_back(scattered(slot));
}

bool PeriodTest::repeats(std::size_t term) const {
  const std::span<const double> values = tape_.output(term);
  double largest = 0;
  double misfit = 0;
  for (std::size_t k = 0; k < moments_; ++k) {
    if (std::isfinite(values[k]) != std::isfinite(values[moments_ + k])) return false;
    if (!std::isfinite(values[k])) continue;
    largest = std::max(largest, std::abs(values[k]));
    misfit = std::max(misfit, std::abs(values[k] - values[moments_ + k]));
  }
  return misfit <= kPeriodMisfit * largest;
}

// From those of its operands alone.
PeriodTest::Course PeriodTest::course_of(const Term& term) const {
  Course least = Course::linear;
  Course most = term.operands.empty() ? Course::linear : Course::repeating;
  for (const std::size_t k : term.operands) {
    least = std::min(least, courses_[k]);
    most = std::max(most, courses_[k]);
  }
  if (most != Course::linear) return most;
  if (least != Course::linear || term.folds) return Course::other;
  return term.affine ? Course::linear : Course::once;
}

std::optional<Expr> PeriodTest::offender(std::span<const double> parameters) {
  std::ranges::copy(parameters, values_.begin());
  tape_.bind(values_);
  const double period = tape_[terms_.size()];
  for (std::size_t k = 0; k < moments_; ++k) {
    tape_.input(0)[k] = period * scattered(k);
    tape_.input(0)[moments_ + k] = period * (scattered(k) + shift_of(k));
  }
  tape_.run(2 * moments_);
  offenders_.assign(terms_.size(), std::nullopt);
  courses_.assign(terms_.size(), Course::repeating);
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    const Term& term = terms_[i];
    const Course course = course_of(term);
    if (course == Course::repeating ||
        (term.factor && tape_[terms_.size() + 1 + *term.factor] == 0) ||
        (course != Course::once && term.may_wrap && repeats(i)))
      continue;
    courses_[i] = course;
    const auto culprit =
        std::ranges::max_element(term.operands, {}, [&](auto k) { return courses_[k]; });
    const bool first =
        culprit == term.operands.end() || (courses_[*culprit] == Course::linear && term.may_wrap);
    offenders_[i] = first ? term.expr : offenders_[*culprit];
    if (term.root) return offenders_[i];
  }
  return std::nullopt;
}

std::vector<Expr> seasonal_expressions(const Model& model) {
  std::vector<Expr> all = model.dynamics();
  for (const Event& event : model.period.value().events) {
    append(all, gather(event.resets, &Event::Reset::value));
    if (event.when) all.push_back(*event.when);
  }
  return all;
}

std::optional<std::size_t> times_per_period(double every, double period) {
  const double times = std::round(period / every);
  if (times >= 1 && times <= kMostEventsInPeriod &&
      std::abs(times * every - period) <= kPeriodMisfit * period)
    return static_cast<std::size_t>(times);
  return std::nullopt;
}

void check_period(const Model& model, std::span<const double> parameters) {
  const auto& [length, place, events] = model.period.value();
  const double period = model.graph.evaluate(length, parameters);
  if (!(period > 0 && std::isfinite(period)))
    throw InputError(place, fmt::format("the period must be positive and finite, not {}", period));
  for (const Event& event : events) {
    if (!event.every || times_per_period(model.graph.evaluate(*event.every, parameters), period))
      continue;
    throw InputError(event.place,
                     fmt::format("this event does not have the period {:.10g}", period),
                     fmt::format("the period must be `every` times a whole number up to {}",
                                 kMostEventsInPeriod));
  }
  const std::optional<Expr> term =
      PeriodTest(model, seasonal_expressions(model), kCheckedMoments).offender(parameters);
  if (!term) return;
  throw InputError(
      place_of_term(model, *term),
      fmt::format("{} does not have the period {:.10g}", term_text(model, *term), period),
      "correct the term, or `period` under [model]; write pi, not its digits");
}

}  // namespace stabmap

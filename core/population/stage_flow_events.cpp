// The part of StageFlow that locates events, and tells how the end of a stage moves.
#include <algorithm>
#include <cmath>

#include "core/kernels/peaks.hpp"
#include "core/numerics/numbers.hpp"
#include "core/population/stage_flow.hpp"

namespace stabmap {

namespace {

using panel::kOrder;
using panel::Row;

}  // namespace

double StageFlow::event_noise(std::size_t k) const {
  return 2 * kEpsilon * point_[first_event_ + 2 * k + 1];
}

double StageFlow::end_speed() const {
  const std::size_t gradient = first_event_ + 2 * events_;
  double speed = point_[gradient];
  for (std::size_t i = 0; i < sizes_.states; ++i) speed += point_[gradient + 1 + i] * point_[i];
  for (std::size_t e = 0; e < changing_slots_.size(); ++e)
    speed += point_[gradient + 1 + sizes_.states + e] * slopes_[e];
  return speed;
}

double StageFlow::end_partial(std::size_t j) const {
  return -point_[first_event_ + 2 * events_ + 1 + j] / end_speed();
}

// On a stiff panel the fast modes are gone, but a fast state's speed is a difference of large
// terms.
double StageFlow::end_uncertainty() const {
  const double rate = stiff_ ? 1 / length_ : stiffness();
  double sum =
      event_noise(0) / std::abs(end_speed()) * (rate + std::abs(point_[sizes_.states])) / 4;
  for (std::size_t i = 0; i < sizes_.states && stiff_; ++i)
    sum += kEpsilon * std::abs(point_[sizes_.rates() + i] * end_[i] * end_partial(i));
  return sum;
}

StageFlow::Event StageFlow::event() const {
  if (!reached_) return Event::none;
  return ends_ && *reached_ == 0 ? Event::end : Event::corner;
}

// Where the `room` that is left in the stage falls below zero and rises again, beside node j.
std::optional<double> StageFlow::find_dip(const Row& room, std::size_t j) const {
  const double before = j == 0 ? panel::left_value(room) : room[j - 1];
  if (!(room[j] < before)) return std::nullopt;
  const double after = j + 1 == kOrder ? panel::right_value(room) : room[j + 1];
  if (!(room[j] <= after) || room[j] > before + after - 2 * room[j]) return std::nullopt;
  const double left = j == 0 ? -1 : panel::nodes()[j - 1];
  const Row series = panel::coefficients(room);
  const double lowest = panel::root(panel::coefficients(panel::derivative(series)), left,
                                    j + 1 == kOrder ? 1 : panel::nodes()[j + 1]);
  if (!(panel::value_at(series, lowest) < -event_noise(0))) return std::nullopt;
  return panel::root(series, left, lowest);
}

// Where event k first changes sign. At or a little beyond 1 if the panel was cut for it already.
std::optional<double> StageFlow::find_crossing(std::size_t k) {
  const Row values = row(motion_, 2 * sizes_.states + k);
  const Row& nodes = panel::nodes();
  const double noise = event_noise(k);
  for (std::size_t j = 0; j < kOrder; ++j) {
    if (sides_[k] == 0 && std::abs(values[j]) > noise) sides_[k] = std::copysign(1.0, values[j]);
    if (!(sides_[k] * values[j] < -noise)) {
      const bool turns = j + 1 == kOrder || sides_[k] * (values[j + 1] - values[j]) >= 0;
      if (k > 0 || !ends_ || !turns) continue;
      if (const auto dip = find_dip(sides_[k] * values, j)) return dip;
      continue;
    }
    const double before = j == 0 ? panel::left_value(values) : values[j - 1];
    const double left = j == 0 ? -1 : nodes[j - 1];
    if (sides_[k] * before <= 0) return left;
    return panel::root(panel::coefficients(values), left, nodes[j]);
  }
  const double at_end = event_value(k);
  if (reached_ == k && std::abs(at_end) <= noise) return 1;
  if (reached_ != k && !(sides_[k] * at_end < -noise)) return std::nullopt;
  const double position = 1 + at_end * (1 - nodes.back()) / (values.back() - at_end);
  if (sides_[k] * at_end < 0) return std::clamp(position, nodes.back(), 1.0);
  return position >= 1 && position < 1.1 ? std::optional(position) : std::nullopt;
}

std::optional<StageFlow::Crossing> StageFlow::first_crossing() {
  std::optional<Crossing> first;
  for (std::size_t k = 0; k < events_; ++k) {
    const auto position = find_crossing(k);
    if (position && (!first || *position < first->position)) first = Crossing{k, *position};
  }
  return first;
}

bool StageFlow::misses_peak() const {
  for (std::size_t r = 0; r < sizes_.rates() && first_peak_ < events_; ++r) {
    const std::span<const double> f = rates_.output(r);
    if (r < peak_rates_.size() && hides_peak(peak_rates_[r], f[0], f[1])) return true;
    if (reached_ >= first_peak_ && hides_peak(point_[r], f[kOrder - 1], f[kOrder - 2])) return true;
  }
  return false;
}

}  // namespace stabmap

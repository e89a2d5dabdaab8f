// The course of one period: where coefficients jump or have corners, where a delay repeats that,
// and where events come. Around a sharp peak the period is halved until the peak is resolved.
// A mesh has an edge at each of these *breaks*.
//
// An event is an interval of no width, whose left end holds the state before and whose nodes hold
// that after. So a profile stays continuous from each interval to the next.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/expression/input_watch.hpp"
#include "core/model/period_check.hpp"
#include "core/orbits/collocation.hpp"

namespace stabmap {

class Seasons {
 public:
  /// The model has a period, and must outlive this.
  explicit Seasons(const Model& model);

  /// False on `trouble`.
  [[nodiscard]] bool assign(std::span<const double> parameters);
  [[nodiscard]] std::string_view trouble() const { return trouble_; }

  [[nodiscard]] double period() const { return period_; }
  /// Rising from 0 to 1.
  [[nodiscard]] const std::vector<double>& breaks() const { return breaks_; }
  [[nodiscard]] const std::vector<Pulse>& pulses() const { return pulses_; }

  /// Like Mesh::redistributed, but with the breaks, an edge at each of `corners`, and the events.
  [[nodiscard]] Mesh mesh(const Mesh& old, std::span<const double> wanted,
                          std::span<const double> corners = {}) const;
  /// Stretches a mesh that had the `former` breaks. False if those were not as many.
  [[nodiscard]] bool stretch(std::span<const double> former, Mesh& mesh) const;

 private:
  /// A function of time, at whose zeros or whole values something happens.
  struct Marker {
    enum Kind : std::uint8_t { zero, whole, turn };  ///< A turn is no break, but lies between two
    Tape tape;
    Kind kind = zero;
  };

  bool evaluate_constants();
  [[nodiscard]] double at(Tape& tape, double phase);
  void find_levels(const auto& function, bool whole, std::vector<double>& phases) const;
  void find_breaks();
  bool find_pulses();
  void add_echoes();
  void grade(Tape& coefficient);

  const Model* model_;
  PeriodTest test_;
  InputWatch watch_;
  Tape length_;
  std::vector<Marker> markers_;     ///< Inner ones first
  std::vector<Tape> coefficients_;  ///< The largest terms that time alone changes
  std::vector<Tape> delays_;        ///< Those that parameters and time decide
  std::vector<Tape> timers_;        ///< For each event, its `every` or its `when`
  /// The constant integrals that those need, by their slots.
  std::vector<std::pair<Slot, Integrand>> constants_;
  std::vector<double> values_, samples_, breaks_;
  std::vector<Pulse> pulses_;
  double period_ = 0;
  std::string_view trouble_;
};

/// The profile on another mesh, each side of a jump from that side.
[[nodiscard]] Profile moved(const Profile& profile, const Mesh& mesh);

}  // namespace stabmap

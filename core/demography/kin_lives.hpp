// The lives of some kin in a constant environment, with their offspring discounted at a rate r.
//
// The discounted next-generation matrix has the entries ∫ exp(-r a) F(a) β(a) da. The growth rate
// is the r at which its largest eigenvalue ρ is 1 (Euler and Lotka). Discounting is one more
// mortality, and a parameter is one more member of the environment, so a life history gives exact
// derivatives.
#pragma once

#include <span>
#include <vector>

#include "core/population/life_history.hpp"
#include "core/population/next_generation.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread. The model must outlive it.
class KinLives {
 public:
  /// Derivatives are taken by the `varied` parameters.
  KinLives(const Model& model, Kin kin, std::vector<Slot> varied);

  [[nodiscard]] const Kin& kin() const { return generation_.kin(); }
  void assign(std::span<const double> parameters, std::span<const double> state);
  void set_parameter(Slot slot, double value) { values_[slot] = value; }

  /// ρ at this rate; NaN if a life is not defined, or its offspring do not add up.
  double reproduction(double rate, bool sensitive = false);

  // After that.
  /// -dρ/dr.
  [[nodiscard]] double timing() const;
  /// Of the mothers of a member's newborn.
  [[nodiscard]] double mean_age(std::size_t member) const;
  /// The relative error of ρ.
  [[nodiscard]] double uncertainty() const;
  [[nodiscard]] std::vector<double> eigenvector(bool left) const {
    return generation_.eigenvector(left);
  }
  /// The kin from whom a member descends, by the links that are not closed. Itself is one.
  [[nodiscard]] Kin ancestors(std::size_t member);
  /// False if the kin have fallen apart, unless one part replaces itself and the rest decline.
  [[nodiscard]] bool has_one_renewal();
  /// If it was `sensitive`: whether the varied parameter `k` opens a link from others to a `part`.
  [[nodiscard]] bool opens_link_to(const Kin& part, std::size_t k) const;
  /// If it was `sensitive`: dρ/dp for each varied parameter.
  [[nodiscard]] std::vector<double> partials();

  /// A member's life, at the last rate. Its outputs come in pairs, for each of its links in turn:
  /// the discounted fecundity, and that times the age.
  [[nodiscard]] bool follow(std::size_t member,
                            const std::function<bool(const PanelView&)>& observer);
  /// The part of that rate which is in its survival. The rest is in its outputs.
  [[nodiscard]] double discount_in_survival() const { return values_[in_survival_]; }
  [[nodiscard]] double discount_in_outputs() const { return values_[in_outputs_]; }

 private:
  struct Member {
    LifeHistory life;
    Tape max_age;  ///< Its partials
  };

  Member discounted(const Model& model, std::size_t member);
  bool live(bool sensitive);
  [[nodiscard]] double lifetime(const Kin::Link& link, std::size_t moment) const;
  [[nodiscard]] std::size_t output_of(const Kin::Link& link) const;
  [[nodiscard]] double exact_partial(const Kin::Link& link, std::size_t k) const;
  double difference(Slot slot);

  NextGeneration generation_;
  std::vector<Slot> varied_;
  std::vector<bool> switched_;  ///< Whether a rate jumps at a place that depends on it
  Slot in_survival_, in_outputs_;
  std::vector<double> values_;
  std::vector<Member> members_;
};

}  // namespace stabmap

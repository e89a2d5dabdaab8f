// Decides whether a named equilibrium exists at given parameters, and finds it if so.
//
// The guess comes first. If it finds nothing admissible, that proves nothing: the equilibrium is
// then followed by continuation from the last point at which it was known, or from an *anchor*, at
// or near the file's own parameter values. It is absent if that path ends outside `require`, folds
// back for good, or escapes to infinity.
//
// Near a fold the guess may lead to the other side of it, which shows in the sign of the Jacobian's
// determinant. The path then has the last word, if it arrives.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/continuation/continuation.hpp"
#include "core/equilibrium/equilibrium.hpp"
#include "core/spectrum/spectrum.hpp"

namespace stabmap {

class EquilibriumFinder {
 public:
  /// `landmarks` are parameter values to try for an anchor if the file's own give none.
  EquilibriumFinder(const Model& model, const NamedEquilibrium& equilibrium,
                    std::span<const std::vector<double>> landmarks);

  struct Outcome {
    Status status = Status::pending;  ///< Pending if it was found; otherwise absent or failed
    std::string_view reason;
  };

  /// A `prediction` is tried before the guess, unless it is empty.
  Outcome find(std::span<const double> parameters, std::span<const double> prediction = {});
  /// The last solution, which may be inadmissible.
  [[nodiscard]] const Equilibrium& result() const { return result_; }
  /// Whether it is the same as `state`, but for rounding.
  [[nodiscard]] bool found(std::span<const double> state) const;
  /// Names a point to come. If the first points have no admissible guess but that one has, the
  /// path from there is usually far cheaper than that from the anchor.
  void expect(std::span<const double> parameters) {
    ahead_.assign(parameters.begin(), parameters.end());
  }
  /// Forgets the earlier points, and the expected one.
  void forget();

  [[nodiscard]] SteadyModel& model() { return solver_.model(); }

 private:
  struct Known {
    std::vector<double> parameters, state;  ///< Empty if nothing is known
    bool admissible = false;
    int orientation = 0;
  };

  void choose_anchor(const Model& model, std::span<const std::vector<double>> landmarks);
  void remember(Known& known);
  [[nodiscard]] bool on_branch() const;
  [[nodiscard]] bool near(std::span<const double> a, std::span<const double> b,
                          double tolerance) const;
  void scatter();
  Outcome follow(const Known& from, bool round_folds = false);
  Outcome search();
  void look_ahead();
  bool step_from_neighbour();
  bool prefer_the_branch();

  EquilibriumSolver solver_;
  bool has_populations_;
  Known anchor_, neighbour_;
  Equilibrium result_, attempt_, stray_;
  Outcome last_;
  bool last_had_state_ = true;
  std::vector<double> target_, ahead_;
  std::vector<double> beyond_fold_;  ///< Where the last path came round to, if it did
};

}  // namespace stabmap

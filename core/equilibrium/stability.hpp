// From parameter values to a verdict: the equilibrium, its linearisation, and the spectrum.
#pragma once

#include <span>
#include <vector>

#include "core/equilibrium/equilibrium_finder.hpp"
#include "core/spectrum/spectrum_solver.hpp"

namespace stabmap {

struct Verdict {
  std::vector<double> state;  ///< Empty if there is no equilibrium
  Spectrum spectrum;
};

/// Owns its workspace: one for each thread. The model must outlive it.
class StabilitySolver {
 public:
  /// What neighbouring points suggest. Without roots, the matrix supplies the candidates.
  struct Prediction {
    std::span<const double> state;
    std::span<const Complex> roots;
  };

  /// Throws InputError if the model depends on time explicitly. `landmarks` are parameter values
  /// at which to look for the equilibrium if it does not exist at the file's own.
  StabilitySolver(const Model& model, std::size_t equilibrium, const SpectrumOptions& options,
                  std::span<const std::vector<double>> landmarks = {});

  /// Valid until the next call.
  const Verdict& solve(std::span<const double> parameters, const Prediction& prediction);
  /// Whether `state` is the equilibrium that is found without a prediction.
  [[nodiscard]] bool finds(std::span<const double> parameters, std::span<const double> state);
  /// See EquilibriumFinder::expect.
  void expect(std::span<const double> parameters) { finder_.expect(parameters); }
  /// After this, results do not depend on earlier calls even in the last bit.
  void forget();

  /// Goes back to the shortest cut of an unbounded memory, which is otherwise kept as it grows.
  void shorten_memory();

  /// The roots to follow from the last point.
  [[nodiscard]] std::span<const VerifiedRoot> confirmed_roots() const;
  [[nodiscard]] SteadyModel& model() { return finder_.model(); }

 private:
  bool solve_spectrum(std::span<const double> state, std::span<const Complex> guesses);
  void allow_for_state_error();
  void give_up(Status status, std::string_view reason);

  EquilibriumFinder finder_;
  SpectrumSolver spectra_;
  Verdict verdict_;
  std::vector<double> shifted_;
  std::vector<Complex> guesses_;
};

struct PointReport : Verdict {
  std::vector<std::vector<double>> stage_ages;  ///< [population][stage]; empty without a state
  double depth = 0;                             ///< At which an unbounded memory was cut
};

/// One point by itself. Throws InputError for explicit time or a negative delay.
[[nodiscard]] PointReport analyse(const Model& model, std::size_t equilibrium,
                                  std::span<const double> parameters,
                                  const SpectrumOptions& options);

/// No generator matrix of this model has more rows at total degree `degree`.
[[nodiscard]] int largest_matrix_size(const Model& model, int degree);

}  // namespace stabmap

#include "core/spectrum/root_chains.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numerics/lists.hpp"

namespace stabmap {
namespace {

/// Each phase is first tried at this many angles around the circle.
constexpr int kPhaseTrials = 16;
/// The radius is flat at its maximum, so this error in a phase leaves it twelve digits.
constexpr double kPhaseResolution = 1e-6;
/// Rounds over all the phases, at one size of step.
constexpr int kMostPhaseRounds = 8;

}  // namespace

void RootChains::assign(const NormalForm& form) {
  const LinearSystem& system = form.system();
  terms_.clear();
  delays_.clear();
  std::vector<std::uint32_t> variables;
  for (const LinearSystem::Term& term : system.delayed) {
    if (!form.regular() || system.differential[term.row] != 0 ||
        system.differential[term.column] != 0)
      continue;
    terms_.push_back({index_or_append(variables, term.row), index_or_append(variables, term.column),
                      index_or_append(delays_, system.delays[term.source]), 0, term.coefficient});
  }
  size_ = variables.size();
}

// The real matrix [Re, -Im; Im, Re] has the eigenvalues of the complex one, and their conjugates.
Complex RootChains::dominant_eigenvalue() {
  const std::size_t n = 2 * size_;
  matrix_.assign(n * n, 0.0);
  for (const LinearSystem::Term& term : terms_) {
    const Complex entry = term.coefficient * std::polar(1.0, phases_[term.source]);
    double* const block = &matrix_[2 * (term.row * n + term.column)];
    block[0] += entry.real();
    block[1] -= entry.imag();
    block[n] += entry.imag();
    block[n + 1] += entry.real();
  }
  if (n == 0 || !lapack_.solve(n, matrix_) || lapack_.values().empty()) return 0;
  return std::ranges::max(lapack_.values(), {}, [](Complex z) { return std::abs(z); });
}

// Moves each phase in turn by up to `steps` steps either way. A common shift changes nothing, so
// the first stays.
double RootChains::climb(double best, double step, int steps) {
  for (int round = 0; round < kMostPhaseRounds; ++round) {
    const double before = best;
    for (std::size_t k = 1; k < phases_.size(); ++k) {
      const double centre = phases_[k];
      double chosen = centre;
      for (int i = -steps; i <= steps; ++i) {
        phases_[k] = centre + i * step;
        const double radius = i == 0 ? 0 : std::abs(dominant_eigenvalue());
        if (radius > best) chosen = phases_[k];
        best = std::max(best, radius);
      }
      phases_[k] = chosen;
    }
    if (best == before) break;
  }
  return best;
}

double RootChains::gain() {
  phases_.assign(delays_.size(), 0.0);
  double step = 2 * std::numbers::pi / kPhaseTrials;
  double best = climb(std::abs(dominant_eigenvalue()), step, kPhaseTrials / 2);
  while ((step /= 2) > kPhaseResolution) best = climb(best, step, 1);
  return best;
}

std::array<Complex, 2> RootChains::guesses_near(double omega) {
  phases_ = delays_;
  for (double& phase : phases_) phase *= -omega;
  const Complex shift = std::log(dominant_eigenvalue()) / std::ranges::max(delays_);
  return {Complex(0, omega) + shift, Complex(0, omega) + std::conj(shift)};
}

}  // namespace stabmap

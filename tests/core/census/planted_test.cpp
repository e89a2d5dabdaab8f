// Random systems whose equilibria are known because they were put there.
//
// Each coordinate y has a polynomial with chosen roots, so the equilibria are a lattice in y. The
// variables are bent and scaled images of the y, and the equations are mixtures of the polynomials,
// so that neither shows the lattice.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "tests/core/census/censuses.hpp"

namespace stabmap {
namespace {

class PlantedSystem {
 public:
  PlantedSystem(unsigned seed, std::size_t size) : random_(seed), roots_(size) {
    std::vector<std::string> polynomials;
    for (std::size_t i = 0; i < size; ++i) {
      scales_.push_back(random_() % 2 == 0 ? 1 : std::pow(10, between(-9, 9)));
      bends_.push_back(i == 0 ? 0 : between(-0.8, 0.8));
      plant_roots(roots_[i], size);
      const std::string y =
          i == 0 ? unit(0) : fmt::format("{} + {}*tanh({})", unit(i), bends_[i], unit(i - 1));
      std::vector<std::string> factors;
      for (const double root : roots_[i]) factors.push_back(fmt::format("({} - ({}))", y, root));
      polynomials.push_back(fmt::format("{}", fmt::join(factors, "*")));
    }
    // Diagonal dominance keeps the mixture regular. Some systems are triangular, and some not.
    const bool cyclic = seed % 2 == 0;
    for (std::size_t i = 0; i < size; ++i) {
      std::string sum = polynomials[i];
      if (i > 0 || (cyclic && size > 1))
        sum += fmt::format(" + ({})*{}", between(-0.9, 0.9), polynomials[(i + size - 1) % size]);
      if (size == 1) sum = fmt::format("tanh({0}) + {0}", sum);
      equations_.push_back(fmt::format("\"x{}' = {}*({})\"", i, scales_[i], sum));
    }
  }

  [[nodiscard]] std::string text() const {
    return fmt::format("model.equations = [{}]", fmt::join(equations_, ",\n"));
  }

  [[nodiscard]] std::vector<std::vector<double>> equilibria() const {
    std::vector<std::vector<double>> states(1);
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      for (const std::vector<double>& start : std::exchange(states, {})) {
        const double bend = i == 0 ? 0 : bends_[i] * std::tanh(start.back() / scales_[i - 1]);
        for (const double root : roots_[i])
          states.emplace_back(start).push_back(scales_[i] * (root - bend));
      }
    }
    return states;
  }

  /// Within a hundredth of the least distance between two of them, and the error that it admits to.
  [[nodiscard]] bool near(std::span<const double> state, const Equilibrium& found) const {
    for (std::size_t i = 0; i < state.size(); ++i) {
      if (std::abs(state[i] - found.state[i]) > 1e-8 * scales_[i] + std::abs(found.errors[i]))
        return false;
    }
    return true;
  }

 private:
  double between(double low, double high) {
    return std::lerp(low, high, static_cast<double>(random_()) / std::mt19937::max());
  }
  [[nodiscard]] std::string unit(std::size_t i) const {
    return fmt::format("x{}/{}", i, scales_[i]);
  }
  void plant_roots(std::vector<double>& roots, std::size_t size) {
    roots.push_back(between(-3, 1));
    for (auto more = random_() % (size < 3 ? 4 : 2); more > 0; --more) {
      roots.push_back(roots.back() +
                      (random_() % 3 == 0 ? std::pow(10, between(-6, -2)) : between(0.3, 2)));
    }
  }

  std::mt19937 random_;
  std::vector<std::vector<double>> roots_;
  std::vector<double> scales_, bends_;
  std::vector<std::string> equations_;
};

/// Returns how many of the lists were called complete.
unsigned check_planted(unsigned first_seed, unsigned count) {
  unsigned complete = 0;
  for (unsigned seed = first_seed; seed < first_seed + count; ++seed) {
    const PlantedSystem system(seed, 1 + seed % 5);
    SCOPED_TRACE(fmt::format("seed {}\n{}", seed, system.text()));
    const EquilibriumList list = list_of(model_from_text(system.text()), Effort::usual);
    const std::vector<std::vector<double>> planted = system.equilibria();
    for (const Equilibrium& found : list.equilibria) {
      EXPECT_TRUE(std::ranges::any_of(
          planted, [&](const auto& state) { return system.near(state, found); }));
    }
    if (!list.complete()) continue;
    ++complete;
    EXPECT_EQ(list.equilibria.size(), planted.size());
    for (const std::vector<double>& state : planted) {
      EXPECT_TRUE(std::ranges::any_of(
          list.equilibria, [&](const auto& found) { return system.near(state, found); }));
    }
  }
  return complete;
}

// Most lists must be complete, or these would show nothing.
TEST(PlantedEquilibria, NoneIsMissingFromACompleteList) { EXPECT_GE(check_planted(0, 30), 24U); }

TEST(PlantedEquilibria, SlowNoneIsMissingFromAThousandCompleteLists) {
  EXPECT_GE(check_planted(30, 1200), 1000U);
}

}  // namespace
}  // namespace stabmap

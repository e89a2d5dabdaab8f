// Simulations for tests.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/simulation/simulation.hpp"
#include "tests/support/models.hpp"

namespace stabmap {

/// A run, with all that it recorded.
struct RecordedRun final : Recorder, Simulation {
  explicit RecordedRun(const ModelFile& file) : channels(channels_of(file.model)) {
    const std::vector<double> parameters = file.model.parameter_values();
    std::vector<std::size_t> equilibria(file.model.equilibria.size());
    std::iota(equilibria.begin(), equilibria.end(), 0);
    const DefaultStart start = default_start(file.model, file.scenario, parameters, equilibria);
    static_cast<Simulation&>(*this) =
        simulate(file.model, file.scenario, parameters, start.state, {.recorder = this});
  }

  void sample(double when, std::span<const double> values) override {
    times.push_back(when);
    rows.emplace_back(values.begin(), values.end());
  }
  void snapshot(double /*when*/, std::span<const SizeDistribution> distributions) override {
    snapshots.push_back(distributions[0]);
  }

  [[nodiscard]] std::size_t index(const std::string& name) const {
    return std::ranges::find(channels, name, &Observable::name) - channels.begin();
  }
  [[nodiscard]] double last(const std::string& name) const { return final.at(index(name)); }

  /// The largest difference from `exact(t)` over the samples after the first; NaN if it stopped.
  template <class Exact>
  [[nodiscard]] double error(const std::string& name, const Exact& exact) const {
    double largest = stopped.empty() ? 0 : NAN;
    for (std::size_t i = 1; i < times.size(); ++i) {
      const double difference = std::abs(rows[i].at(index(name)) - exact(times[i]));
      if (difference > largest || std::isnan(difference)) largest = difference;
    }
    return largest;
  }

  std::vector<Observable> channels;
  std::vector<double> times;
  std::vector<std::vector<double>> rows;
  std::vector<SizeDistribution> snapshots;
};

/// `equations` and `history` are the insides of a TOML array and of an inline table.
inline ModelFile equations_file(std::string_view equations, std::string_view history, double until,
                                std::string_view more = {}) {
  return model_from_text(fmt::format(
      "[model]\nequations = [{}]\n[simulate]\nsamples = 498\nuntil = {}\nhistory = {{ {} }}\n{}\n",
      equations, until, history, more));
}

inline RecordedRun run_equations(std::string_view equations, std::string_view history, double until,
                                 std::string_view more = {}) {
  return RecordedRun(equations_file(equations, history, until, more));
}

}  // namespace stabmap

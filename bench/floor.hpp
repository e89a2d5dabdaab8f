// The yardstick of all benchmarks.
//
// The *floor* is one bare `dgeev`, without vectors, on the generator matrix of Daphnia at the
// paper's point with M = 50 (size 101). The paper's method pays at least this for each equilibrium.
#pragma once

#include <benchmark/benchmark.h>

#include <string>
#include <vector>

#include "io/model/model_file.hpp"

namespace stabmap::bench {

/// A model of configs/.
[[nodiscard]] ModelFile config(const std::string& name,
                               const std::vector<std::string>& overrides = {});

/// Daphnia at the point of the 2015 paper's figure 2.
[[nodiscard]] ModelFile paper_point();

/// Adds the counters "floors", the time of one iteration over `items`, and "floor", the seconds
/// in one. Call it after the benchmark's loop.
void report_floors(benchmark::State& state, double items = 1);

}  // namespace stabmap::bench

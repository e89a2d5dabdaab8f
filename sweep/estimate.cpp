#include "sweep/estimate.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numbers>

namespace stabmap {
namespace {

constexpr std::size_t kSamplePieces = 64;  // Gives a mean good to about a tenth

double seconds_to_solve(const TileSolver& solver, Tile& tile, std::size_t index) {
  tile.move_to(index);
  tile.clear();
  const auto start = std::chrono::steady_clock::now();
  solver(tile, {});
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The `turn`th of a sequence that covers `count` items evenly however soon it is cut off.
std::size_t spread_index(std::size_t turn, std::size_t count) {
  const double fraction = std::fmod(0.5 + static_cast<double>(turn) * std::numbers::phi, 1.0);
  return static_cast<std::size_t>(fraction * static_cast<double>(count));
}

Tiling pieces_of(const Layout& layout, std::size_t points) {
  const auto row = std::ranges::max_element(layout.tile) - layout.tile.begin();
  return {shape_of(layout.axes), fit_tile(layout.tile, points, row, points)};
}

}  // namespace

CostSample sample_cost(const Job& job, double budget) {
  const TileSolver solver = job.solve;
  CostSample trial;
  std::size_t points = 1;
  for (std::size_t turn = 0;; ++turn, points *= 2) {
    const Tiling pieces = pieces_of(job.layout, points);
    Tile piece(job.layout.schema, pieces);
    trial.seconds = seconds_to_solve(solver, piece, spread_index(turn, pieces.size()));
    trial.points = volume(piece.slab().count);
    if (points >= volume(job.layout.tile) || 2 * kSamplePieces * trial.seconds > budget) break;
  }
  if (trial.seconds > budget) return trial;

  const Tiling pieces = pieces_of(job.layout, points);
  Tile piece(job.layout.schema, pieces);
  CostSample sample;
  for (std::size_t turn = 0; turn < std::min(kSamplePieces, pieces.size()); ++turn) {
    sample.seconds += seconds_to_solve(solver, piece, spread_index(turn, pieces.size()));
    sample.points += volume(piece.slab().count);
    if (sample.seconds > budget) break;
  }
  return sample;
}

}  // namespace stabmap

// The part of SharedMemories that replaces transforms by polynomials.
//
// The polynomial matches a transform φ and its derivative at N points on the edge of a disc. If
// |φ| <= M on a circle that is k times as wide, Hermite's formula bounds its error in the disc by
//
//   4 M k / ((k - 1) (k^N - 1)²).
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/lanes/shared_memories.hpp"

namespace stabmap {
namespace {

constexpr std::size_t kEdgePoints = SharedMemories::Disc::kTerms / 2;
/// k, and the bound over M for it.
constexpr double kWiderCircle = 4.5, kRemainder = 1.1e-15;
/// The wider circle is this many typical distances between roots, so M is at most e to this power
/// times the transform's mass.
constexpr double kWiderReach = 9;
/// It goes at most this far of the way to where an unbounded memory's transform has a pole.
constexpr double kWayToPole = 0.8;
/// The polynomial's error from those of its data, as a multiple of the largest.
constexpr double kAmplification = 2;
/// One for each root of a few equilibria.
constexpr std::size_t kMostDiscs = 16;

}  // namespace

const SharedMemories::Disc* SharedMemories::disc_with(Complex lambda) const {
  for (std::size_t age = 1; age <= std::min(discs_made_, kMostDiscs); ++age) {
    const Disc& disc = discs_[(discs_made_ - age) % kMostDiscs];
    if (std::norm(lambda - disc.centre) < disc.radius * disc.radius) return &disc;
  }
  return nullptr;
}

double SharedMemories::radius_at(Complex centre) const {
  const double wider = std::min(kWiderReach * rate_, kWayToPole * (centre.real() - decay_limit_));
  return std::min(wider / kWiderCircle, centre.real() - left_limit_);
}

void SharedMemories::bound_memories(double sigma, std::span<double> bounds) {
  for (const auto& term : parts_.delayed)
    bounds[term.row] += std::abs(term.coefficient) * std::exp(-sigma * parts_.delays[term.source]);
  for (std::size_t f = 0; f < families_.size(); ++f) {
    families_[f].weigh(sigma);
    scratch_.resize(parts_.families[f]->count);
    families_[f].bound(kEpsilon * rate_, scratch_.data());
    for (const auto& term : parts_.distributed) {
      if (term.source == f) bounds[term.row] += std::abs(term.coefficient) * scratch_[term.kernel];
    }
  }
}

// At the edge points z^(n + N) equals z^n. So Fourier sums of the values give a_n + a_(n + N), and
// those of z times the derivatives give n a_n + (n + N) a_(n + N).
const SharedMemories::Disc* SharedMemories::add_disc(Complex centre) {
  static const auto kEdge = [] {
    std::array<Complex, kEdgePoints> points;
    for (std::size_t j = 0; j < kEdgePoints; ++j)
      points[j] = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(j) / kEdgePoints);
    return points;
  }();
  static const auto kTurns = [] {
    std::array<std::array<Complex, kEdgePoints>, kEdgePoints> turns;
    for (std::size_t e = 0; e < kEdgePoints * kEdgePoints; ++e) {
      turns[e / kEdgePoints][e % kEdgePoints] =
          std::conj(kEdge[e / kEdgePoints * e % kEdgePoints]) / double{kEdgePoints};
    }
    return turns;
  }();
  const double radius = radius_at(centre);
  if (!(radius > 0)) return nullptr;
  discs_.resize(kMostDiscs);
  Disc& disc = discs_[discs_made_++ % kMostDiscs];
  disc.radius = 0;
  disc.series.resize(size());
  disc.errors.assign(size(), 0.0);
  bound_memories(centre.real() - kWiderCircle * radius, disc.errors);
  edge_.clear();
  for (const Complex point : kEdge) append(edge_, transforms(centre + radius * point));
  if (edge_.size() < kEdgePoints * size()) return nullptr;
  for (std::size_t m = 0; m < size(); ++m) {
    double largest = 0;
    std::array<Complex, kEdgePoints> values{};
    std::array<Complex, kEdgePoints> slopes{};
    for (std::size_t j = 0; j < kEdgePoints; ++j) {
      const auto& [value, derivative, error] = edge_[j * size() + m];
      largest = std::max(largest, error + kEpsilon * size_of(value));
      const Complex slope = radius * kEdge[j] * derivative;
#pragma GCC unroll 12
      for (std::size_t n = 0; n < kEdgePoints; ++n) {
        values[n] += value * kTurns[j][n];
        slopes[n] += slope * kTurns[j][n];
      }
    }
    for (std::size_t n = 0; n < kEdgePoints; ++n) {
      const Complex high = (slopes[n] - static_cast<double>(n) * values[n]) / double{kEdgePoints};
      disc.series[m][n] = values[n] - high;
      disc.series[m][n + kEdgePoints] = high;
    }
    disc.errors[m] = kRemainder * disc.errors[m] + kAmplification * largest;
  }
  disc.centre = centre;
  disc.radius = radius;
  return &disc;
}

}  // namespace stabmap

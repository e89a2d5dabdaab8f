#include "core/orbits/floquet.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/orbits/monodromy.hpp"

namespace stabmap {
namespace {

using Eigen::Index;

/// A multiplier is a leading one unless its solution falls to this fraction within one period, or
/// within half the longest delay if that is longer: a short period crowds them all near the circle.
constexpr double kLeadingDecay = 0.5;
/// The residuals of a leading multiplier, and of a smaller one that is listed.
constexpr double kLeadingResidual = 1e-12;
constexpr double kListedResidual = 1e-7;
/// The solutions of smaller multipliers oscillate faster than the mesh resolves.
constexpr double kSmallestMultiplier = 1e-3;
/// The cut of an infinite delay may change a listed multiplier by about this much.
constexpr double kCutError = 1e-4;
/// Arnoldi's first dimension, its last, and how far it must exceed the leading multipliers' number
/// for a repeated one to have emerged from rounding error.
constexpr Index kFirstKrylovSize = 20;
constexpr Index kLargestKrylovSize = 400;
constexpr Index kSpareKrylovSize = 12;
/// A multiplier this near to 1 disturbs the trivial one.
constexpr double kNearTrivial = 0.1;
/// How many Floquet solutions the probe mixes.
constexpr std::size_t kProbedSolutions = 6;
/// An orbit magnifies errors if the trivial multiplier's is this many times those of the intervals,
/// and above rounding.
constexpr double kMagnifiedError = 10, kHarmlessError = 1e-11;
/// Of the largest multiplier: its rounding error, which all others share.
constexpr double kSharedRounding = 100 * kEpsilon;

void sort_by_modulus(std::vector<Complex>& values) {
  std::ranges::stable_sort(values, std::greater<>(),
                           [](Complex value) { return std::norm(value); });
}

struct RitzPair {
  Complex value;
  double residual = 0;
  Eigen::VectorXd coordinates;  ///< The real part of its vector, in the Krylov basis
};

class Arnoldi {
 public:
  explicit Arnoldi(Monodromy& map) : map_(&map), basis_(map.size(), 1) {
    basis_.col(0) = fresh_vector().normalized();
  }

  void grow(Index target) {
    basis_.conservativeResize(Eigen::NoChange, target + 1);
    hessenberg_.conservativeResizeLike(Eigen::MatrixXd::Zero(target + 1, target));
    for (; size_ < target; ++size_) {
      Eigen::VectorXd next = map_->apply(basis_.col(size_));
      const double noise = next.norm() * Eigen::NumTraits<double>::epsilon();
      hessenberg_.col(size_).head(size_ + 1) = orthogonalise(next);
      hessenberg_(size_ + 1, size_) = std::max({next.norm(), noise, kTiniestCoupling});
      if (hessenberg_(size_ + 1, size_) > next.norm()) {  // An invariant subspace: look beyond it
        next = fresh_vector();
        orthogonalise(next);
      }
      basis_.col(size_ + 1) = next.normalized();
    }
  }

  /// Largest first. Empty if LAPACK fails.
  std::optional<std::vector<RitzPair>> pairs(double threshold) {
    Eigen::MatrixXd square = hessenberg_.topRows(size_);
    std::vector<RitzPair> pairs;
    if (!solver_.solve(size_, {square.data(), static_cast<std::size_t>(square.size())})) return {};
    std::vector<Complex> values(solver_.values().begin(), solver_.values().end());
    sort_by_modulus(values);
    for (Index lesser = 0; const Complex value : values) {
      if (std::abs(value) <= threshold) ++lesser;
      if (std::abs(value) <= kSmallestMultiplier || lesser > kSpareKrylovSize) break;
      const bool mirror = !pairs.empty() && pairs.back().value == std::conj(value);
      pairs.push_back(mirror ? pairs.back() : ritz_pair(value));
      pairs.back().value = value;
    }
    return pairs;
  }

  [[nodiscard]] Eigen::VectorXd expand(const Eigen::VectorXd& coordinates) const {
    return basis_.leftCols(size_) * coordinates;
  }

 private:
  /// Keeps the recurrence in `ritz_pair` finite.
  static constexpr double kTiniestCoupling = 1e-60;
  /// A pass that removes less than this fraction leaves the vector orthogonal to rounding error.
  static constexpr double kSettledFraction = 0.01;
  static constexpr int kMostPasses = 6;

  [[nodiscard]] Eigen::VectorXd fresh_vector() const {
    const std::vector<double> entries = generic_vector(map_->size(), size_);
    return Eigen::Map<const Eigen::VectorXd>(entries.data(), map_->size());
  }

  // Gram and Schmidt's method, again while it cancels. Twice is not enough for a vector that is
  // mostly rounding error, as when all multipliers but one are tiny. Returns what it removed.
  Eigen::VectorXd orthogonalise(Eigen::VectorXd& vector) const {
    const auto known = basis_.leftCols(size_ + 1);
    Eigen::VectorXd total = Eigen::VectorXd::Zero(size_ + 1);
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const Eigen::VectorXd components = known.transpose() * vector;
      vector.noalias() -= known * components;
      total += components;
      if (pass > 0 && components.norm() <= vector.norm() * kSettledFraction) break;
    }
    return total;
  }

  // Hyman's recurrence gives the eigenvector of a Hessenberg matrix from its last component.
  [[nodiscard]] RitzPair ritz_pair(Complex value) const {
    Eigen::VectorXcd x = Eigen::VectorXcd::Zero(size_);
    Eigen::VectorXcd sums = x;  // Of each row's terms so far
    x[size_ - 1] = 1;
    for (Index i = size_ - 1; i > 0; --i) {
      sums.head(i + 1) += hessenberg_.col(i).head(i + 1) * x[i];
      x[i - 1] = (value * x[i] - sums[i]) / hessenberg_(i, i - 1);
      if (std::norm(x[i - 1]) * kTiniestCoupling < 1) continue;
      const double shrink = 1 / std::abs(x[i - 1]);
      x *= shrink;
      sums *= shrink;
    }
    x *= 1 / x.norm();
    const bool complete = size_ == map_->size();
    return {value, complete ? 0 : hessenberg_(size_, size_ - 1) * std::abs(x[size_ - 1]), x.real()};
  }

  Monodromy* map_;
  Eigen::MatrixXd basis_;
  Eigen::MatrixXd hessenberg_;
  Index size_ = 0;
  EigenvalueSolver solver_;
};

// Grows the Krylov space until the leading multipliers have converged.
std::optional<std::vector<RitzPair>> converged_pairs(Arnoldi& arnoldi, Index whole,
                                                     double threshold) {
  for (Index size = kFirstKrylovSize; size <= kLargestKrylovSize; size += size / 2) {
    arnoldi.grow(std::min(size, whole));
    auto pairs = arnoldi.pairs(threshold);
    if (!pairs) break;
    Index leading = 0;
    bool converged = true;
    for (const RitzPair& pair : *pairs) {
      if (std::abs(pair.value) <= threshold) break;
      ++leading;
      converged = converged && pair.residual <= kLeadingResidual * std::abs(pair.value);
    }
    if (size >= whole || (converged && leading + kSpareKrylovSize <= size)) {
      return pairs;
    }
  }
  return {};
}

// Takes the trivial multiplier out of `pairs`, and returns its error.
double remove_trivial(std::vector<RitzPair>& pairs) {
  const auto nearest = [&pairs] {
    return std::ranges::min_element(
        pairs, {}, [](const RitzPair& pair) { return std::abs(pair.value - 1.0); });
  };
  const Complex trivial = nearest()->value;
  pairs.erase(nearest());
  if (pairs.empty()) return std::abs(trivial - 1.0);
  Complex& second = nearest()->value;
  const double gap = std::abs(second - 1.0);
  if (gap > kNearTrivial || (second.imag() != 0 && second != std::conj(trivial))) {
    return std::abs(trivial - 1.0);
  }
  second = (second * trivial).real();
  return std::abs(trivial - 1.0) * gap / kNearTrivial;
}

// `local_error` is given if the map is deflated.
std::optional<Floquet> multipliers_of(Monodromy& map, double periods, bool cut,
                                      std::optional<double> local_error) {
  Arnoldi arnoldi(map);
  Floquet floquet;
  floquet.threshold = std::pow(kLeadingDecay, std::min(1.0, 2 / periods));
  std::optional<std::vector<RitzPair>> pairs =
      converged_pairs(arnoldi, map.size(), floquet.threshold);
  if (!pairs || (pairs->empty() && !local_error)) return std::nullopt;
  if (!local_error) floquet.error = remove_trivial(*pairs);
  if (std::ssize(*pairs) == map.size()) pairs->pop_back();  // What rounding left of the shift

  // A solution grows into the past by 1 / |multiplier| each period, and so does what was cut off.
  const double blurred = cut ? std::pow(kOrbitKernelTolerance / kCutError, 1 / periods) : 0;
  Eigen::VectorXd mix;
  for (const RitzPair& pair : *pairs) {
    const double modulus = std::abs(pair.value);
    if (modulus <= floquet.threshold && pair.residual > kListedResidual) break;
    if (modulus < blurred) break;
    floquet.multipliers.push_back(pair.value);
    if (modulus <= floquet.threshold || floquet.multipliers.size() > kProbedSolutions) continue;
    mix = mix.size() == 0 ? pair.coordinates : Eigen::VectorXd(mix + pair.coordinates);
  }
  sort_by_modulus(floquet.multipliers);
  if (mix.size() > 0) floquet.probe = map.pieces(arnoldi.expand(mix));
  floquet.relative_error = local_error.value_or(floquet.error / std::max(1.0, floquet.modulus(0)));
  // In the plane there is no other multiplier for a large one to drown.
  if (local_error)
    floquet.error = *local_error + (map.size() > 2 ? kSharedRounding * floquet.modulus(0) : 0);
  return floquet;
}

}  // namespace

std::size_t Floquet::outside_unit_circle() const {
  return std::ranges::count_if(multipliers, [](Complex value) { return std::abs(value) > 1; });
}

std::optional<Floquet> floquet_multipliers(const Collocation& collocation, const Profile& orbit,
                                           double period, std::span<const double> units,
                                           const Eigen::MatrixXd& projector) {
  Monodromy map(collocation, units, projector);
  if (!map.factor()) return std::nullopt;
  const double periods = collocation.delays().reach() / period;
  std::optional<Floquet> whole = multipliers_of(map, periods, collocation.cut(), std::nullopt);
  if (whole && whole->error < kHarmlessError) return whole;
  const double local_error = map.deflate(orbit.derivative());
  if (!(kMagnifiedError * local_error < (whole ? whole->error : 1))) return whole;
  std::optional<Floquet> deflated = multipliers_of(map, periods, collocation.cut(), local_error);
  return deflated ? deflated : whole;
}

}  // namespace stabmap

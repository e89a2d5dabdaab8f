#include "core/spectrum/root_set.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace stabmap {
namespace {

constexpr int kMostPolishSteps = 60;
/// A guess is abandoned after this many steps that are no shorter than the one before.
constexpr int kMostStumbles = 6;
/// And after this many that lead further left, where it is too far left already.
constexpr int kMostOvershoots = 2;
/// A root with a larger relative error may be multiple.
constexpr double kSuspectError = 1e-9;
/// One with a larger relative error is not verified. A sixfold root has about this.
constexpr double kWorstRootError = 1e-2;
/// Whatever the tolerance, the last step is this small against the root, and against its real part.
constexpr double kLargestLastStep = 1e-7, kLargestLastStepToAxis = 0.01;
/// A step above this fraction of the last is no quadratic convergence: the root may be multiple.
constexpr double kSlowStep = 0.1;
/// Steps below this, in the roots' typical distance, are closing in on something.
constexpr double kClosingStep = 1e-6;

struct CircleIntegral {
  Complex count;   ///< Of the roots inside
  Complex moment;  ///< Their sum, relative to the centre
};

// By the trapezoidal rule. Empty if the determinant is lost in its error on the circle.
std::optional<CircleIntegral> integrate_around(Characteristic& delta, Complex centre,
                                               double radius) {
  constexpr int kPoints = 12;
  constexpr double kClearance = 8;
  CircleIntegral sums{};
  for (int k = 0; k < kPoints; ++k) {
    const Complex offset = std::polar(radius, std::numbers::pi * (2 * k + 1) / kPoints);
    const auto value = delta.evaluate(centre + offset);
    if (!value || !(size_of(value->det) > kClearance * value->error)) return std::nullopt;
    const Complex term = value->derivative * reciprocal(value->det) * offset / double{kPoints};
    sums.count += term;
    sums.moment += term * offset;
  }
  return sums;
}

std::optional<VerifiedRoot> measure_cluster(Characteristic& delta, const VerifiedRoot& root) {
  const double scale = std::max(size_of(root.value), delta.rate());
  // Where the derivative vanishes Newton's estimate means nothing, so start from a tiny circle.
  double radius = 8 * kEpsilon * (root.value == 0.0 ? scale : size_of(root.value));
  while ((radius *= 2) < kWorstRootError * scale && radius > 0) {
    const Complex centre = root.value.imag() < radius ? root.value.real() : root.value;
    const auto sums = integrate_around(delta, centre, radius);
    if (!sums) continue;
    const double count = std::round(sums->count.real());
    if (count < 1 || size_of(sums->count - count) > 0.1) continue;
    if (count == 1) {
      return VerifiedRoot{centre.imag() == 0 ? centre : root.value, std::min(root.error, radius)};
    }
    const Complex mean = centre + sums->moment / count;
    return VerifiedRoot{centre.imag() == 0 ? mean.real() : mean, radius, static_cast<int>(count)};
  }
  return std::nullopt;
}

bool overlap(const VerifiedRoot& a, const VerifiedRoot& b) {
  return size_of(a.value - b.value) <= 2 * (a.error + b.error);
}

}  // namespace

int RootSet::weight_right_of(double sigma) const {
  int total = 0;
  for (const VerifiedRoot& root : roots_) total += root.value.real() > sigma ? root.weight() : 0;
  return total;
}

int RootSet::entries_right_of(double sigma) const {
  int total = 0;
  for (const VerifiedRoot& root : roots_)
    total += root.value.real() > sigma ? root.multiplicity : 0;
  return total;
}

Complex RootSet::pull(Complex lambda) const {
  Complex total = 0;
  for (const VerifiedRoot& root : roots_) {
    Complex term = reciprocal(lambda - root.value);
    if (root.value.imag() > 0) term += reciprocal(lambda - std::conj(root.value));
    total += static_cast<double>(root.multiplicity) * term;
  }
  return total;
}

// The last step is reported as the error, though what remains after it is about its square. The
// other two conditions keep the verdict and the relative accuracy whatever the unit of time.
bool RootSet::close_enough(Complex lambda, double step) const {
  const double modulus = std::max(std::abs(lambda.real()), std::abs(lambda.imag()));
  return step <= tolerance_ / 2 * std::max(modulus, 1.0) && step <= kLargestLastStep * modulus &&
         step <= kLargestLastStepToAxis * std::abs(lambda.real());
}

bool RootSet::polish(Characteristic& delta, Complex guess) {
  Complex lambda = guess;
  double previous = kInfinity;
  int stumbles = 0;
  int overshoots = 0;
  bool slow = false;
  for (int iteration = 0; iteration < kMostPolishSteps; ++iteration) {
    const auto value = delta.evaluate(lambda);
    if (!value) return false;
    if (value->derivative == 0.0) {
      return size_of(value->det) <= value->error && accept(delta, {lambda, kInfinity}, true);
    }
    const Complex inverse_derivative = reciprocal(value->derivative);
    const double noise = value->error * size_of(inverse_derivative) + kEpsilon * size_of(lambda);
    Complex step = value->det * inverse_derivative;
    if (const double length = size_of(step); length <= noise || close_enough(lambda, length)) {
      slow = slow && length > kSlowStep * previous;
      const bool suspect = slow || noise > kSuspectError * size_of(lambda);
      return accept(delta, {lambda - step, length + noise}, suspect);
    }
    if (!roots_.empty()) step *= reciprocal(1.0 - step * pull(lambda));
    const double length = size_of(step);
    if (!std::isfinite(length) || (length >= previous && ++stumbles > kMostStumbles)) return false;
    slow = length > kSlowStep * previous;
    previous = length;
    // An unbounded memory's transform has a pole at its rate of decay, which steps overshoot.
    const double room = (lambda.real() - delta.decay_limit()) / 2;
    if (step.real() > room) {
      if (lambda.real() < delta.left_limit() && ++overshoots > kMostOvershoots) return false;
      step *= room / step.real();
    }
    lambda -= guess.imag() == 0 ? step.real() : step;
  }
  // Still closing in, as on a root of high multiplicity, or on a multiple root at exactly zero.
  return previous < kClosingStep * delta.rate() && accept(delta, {lambda, kInfinity}, true);
}

bool RootSet::accept(Characteristic& delta, VerifiedRoot root, bool suspect) {
  if (!(root.value.real() >= delta.left_limit())) return false;
  root.value.imag(std::abs(root.value.imag()));
  // A second guess that ends on a known root hints that it is multiple.
  suspect = suspect || std::ranges::any_of(roots_, [&](auto& old) { return overlap(old, root); });
  if (suspect) {
    const auto cluster = measure_cluster(delta, root);
    return cluster && insert(*cluster);
  }
  if (root.value.imag() <= root.error) root.value.imag(0);
  return insert(root);
}

bool RootSet::insert(const VerifiedRoot& root) {
  int known = 0;
  for (const VerifiedRoot& old : roots_) known += overlap(old, root) ? old.weight() : 0;
  if (known >= root.weight()) return false;
  if (known > 0) std::erase_if(roots_, [&](const VerifiedRoot& old) { return overlap(old, root); });
  const auto place = std::ranges::find_if(
      roots_, [&](const VerifiedRoot& old) { return old.value.real() < root.value.real(); });
  roots_.insert(place, root);
  return true;
}

bool RootSet::recheck(Characteristic& delta, double sigma) {
  bool changed = false;
  for (std::size_t i = 0; i < roots_.size() && roots_[i].value.real() > sigma; ++i) {
    changed = accept(delta, roots_[i], true) || changed;
  }
  return changed;
}

}  // namespace stabmap

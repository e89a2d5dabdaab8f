#include <algorithm>
#include <array>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "core/census/block_search.hpp"

namespace stabmap {
namespace {

/// The scan's points, in powers of ten from a reference that is known to be plausible...
constexpr std::array kScanDecades{0.3, 0.7, 1.2, 2.0, 3.0, 4.5, 6.5, 9.0, 12.0, 16.0};
/// ...and otherwise, or at full effort, this far apart out to the last of those.
constexpr double kEvenDecades = 1.0 / 3;
/// Near a plausible reference, the scan ends where an equation has this many times its size there
/// and is still growing, or where it has become this flat beside its distance from zero.
constexpr double kHopelessGrowth = 1e3;
constexpr double kFlatSlope = 1e-3;
constexpr double kLeastDecades = 2;
/// A tangent points at a zero if it gets there in this many lengths of a piece.
constexpr double kTangentReach = 1.25;
/// A change of sign is bracketed once the ends are within this ratio.
constexpr double kBracketRatio = 2.5;
/// Evaluations for finer pieces, and for one bracket: a jump needs bisection to the last bit.
constexpr int kMostScanRefinements = 120;
constexpr std::uintmax_t kMostBracketSteps = 200;
/// At a pole, an equation is this many times larger than at the ends of its bracket.
constexpr double kPoleGrowth = 1e3;
/// Towards the edge of its domain, an equation is singular if its slope grows by this factor each
/// time the distance halves. It may then hide a zero if the last bit changes it by this fraction.
constexpr double kSingularGrowth = 1.1;
constexpr double kLastBitChange = 1e-6;

class BlockScan {
 public:
  explicit BlockScan(const BlockSearch& search)
      : search_(search), column_(search.problem.part.columns[0]) {}

  std::optional<std::vector<double>> run() && {
    const SearchRange& range = search_.ranges[column_];
    for (const double sign : {1.0, -1.0}) {
      if (!(sign > 0 ? range.positive : range.negative)) continue;
      const Sample centre = sample(sign * range.size());
      for (const double way : {-1.0, 1.0}) sweep(centre, way);
    }
    const bool own_equation = search_.problem.part.rows[0] == column_;
    if (!search_.problem.per_capita[column_] && (own_equation || range.negative) &&
        sample(0).value == 0)
      roots_.push_back(0);
    if (!evaluated_ || (roots_.empty() && lost_)) return std::nullopt;
    std::ranges::sort(roots_);
    roots_.erase(std::unique(roots_.begin(), roots_.end()), roots_.end());
    return std::move(roots_);
  }

 private:
  struct Sample {
    double x;
    double value;           ///< NaN where the equation is not defined
    double slope;           ///< By the logarithm of |x|
    bool given_up = false;  ///< It may be defined, but could not be computed

    [[nodiscard]] bool defined() const { return !std::isnan(value); }
    /// Whether the tangent gets to zero over this change of the logarithm.
    [[nodiscard]] bool points_at_zero(double change) const {
      return value * (value + kTangentReach * slope * change) < 0;
    }
  };

  Sample sample(double x) {
    search_.state[column_] = x;
    double value = 0;
    double derivative = 0;
    const SteadyProblem& problem = search_.problem;
    if (!problem.model.evaluate(search_.state, problem.per_capita, problem.part, {&value, 1},
                                {&derivative, 1}))
      return {x, std::numeric_limits<double>::quiet_NaN(), 0, problem.model.gave_up()};
    evaluated_ = true;
    if (value == 0 && derivative != 0) roots_.push_back(x);
    return {x, value, derivative * x};
  }

  /// Outwards from `centre`, until the equation can no longer be evaluated.
  void sweep(const Sample& centre, double way) {
    const bool brief = search_.effort != Effort::full && search_.ranges[column_].reference != 0;
    Sample last = centre;
    double decades = 0;
    for (std::size_t k = 0; decades < kScanDecades.back(); ++k) {
      decades = brief ? kScanDecades[k] : decades + kEvenDecades;
      const Sample next = sample(centre.x * std::pow(10, way * decades));
      examine(last, next);
      if (last.defined() && !next.defined()) return;
      const bool receding = way * next.slope * next.value > 0;
      const bool hopeless =
          receding && std::abs(next.value) > kHopelessGrowth * std::abs(centre.value);
      // One that was flat from the start may yet wake up.
      const bool flat = next.slope == 0
                            ? centre.slope != 0
                            : std::abs(next.slope) <
                                  std::min(kFlatSlope * std::abs(next.value), std::abs(last.slope));
      if (brief && decades >= kLeastDecades && (hopeless || flat)) return;
      last = next;
    }
  }

  /// By bisection, for as long as the equation may get to zero before its domain ends.
  void approach_edge(Sample inside, double outside) {
    for (bool singular = true;;) {
      const double change = std::log(outside / inside.x);
      if (inside.value * inside.slope * change >= 0 || !(singular || inside.points_at_zero(change)))
        return;
      const double x = inside.x * std::exp(change / 2);
      if (x == inside.x || x == outside || std::abs(change) <= 2 * kEpsilon) break;
      const Sample middle = sample(x);
      if (!middle.defined()) {
        outside = x;
        continue;
      }
      examine(inside, middle);
      singular = std::abs(middle.slope) > kSingularGrowth * std::abs(inside.slope);
      inside = middle;
    }
    if (kEpsilon * std::abs(inside.slope) > kLastBitChange * std::abs(inside.value))
      roots_.push_back(inside.x);
  }

  void examine(const Sample& a, const Sample& b) {
    const double change = std::log(b.x / a.x);
    lost_ = lost_ || (b.given_up && a.points_at_zero(change)) ||
            (a.given_up && b.points_at_zero(-change));
    if (a.defined() != b.defined())
      return a.defined() ? approach_edge(a, b.x) : approach_edge(b, a.x);
    const bool crosses = a.value * b.value < 0;
    const bool finer = crosses ? std::abs(change) > std::log(kBracketRatio)
                               : a.points_at_zero(change) || b.points_at_zero(-change);
    if (finer && std::abs(change) > 8 * kEpsilon && refinements_++ < kMostScanRefinements) {
      const Sample middle = sample(a.x * std::exp(change / 2));
      examine(a, middle);
      examine(middle, b);
    } else if (crosses) {
      a.x < b.x ? bracket(a, b) : bracket(b, a);
    }
  }

  void bracket(Sample low, Sample high) {
    const double size = std::max(std::abs(low.value), std::abs(high.value));
    bool settled = false;
    const auto value_at = [&](double x) {
      const Sample here = sample(x);
      settled = !here.defined() ||
                std::abs(here.value) <= 2 * kEpsilon * (search_.problem.model.magnitude(0));
      lost_ = lost_ || here.given_up;
      if (here.defined() && settled) roots_.push_back(x);
      (here.value * low.value > 0 ? low : high) = here;
      return settled ? 0 : here.value;
    };
    const auto adjacent = [](double a, double b) { return b - a <= 2 * kEpsilon * std::abs(a); };
    std::uintmax_t steps = kMostBracketSteps;
    boost::math::tools::toms748_solve(value_at, double{low.x}, double{high.x}, double{low.value},
                                      double{high.value}, adjacent, steps);
    if (settled || std::min(std::abs(low.value), std::abs(high.value)) > kPoleGrowth * size) return;
    const bool low_is_nearer = std::abs(low.value) < std::abs(high.value);
    const Sample& nearer = low_is_nearer ? low : high;
    roots_.push_back(nearer.x);
    if (std::abs(nearer.value) > 4 * kEpsilon * std::abs(nearer.slope))
      roots_.push_back(low_is_nearer ? high.x : low.x);
  }

  const BlockSearch& search_;
  std::size_t column_;
  std::vector<double> roots_;
  int refinements_ = 0;
  bool evaluated_ = false;
  bool lost_ = false;  ///< A zero seems to lie where the equation could not be computed
};

}  // namespace

std::optional<std::vector<double>> scan_block(const BlockSearch& search) {
  return BlockScan(search).run();
}

}  // namespace stabmap

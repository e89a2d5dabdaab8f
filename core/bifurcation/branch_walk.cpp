#include "core/bifurcation/branch_walk.hpp"

#include <algorithm>
#include <cmath>

#include "core/bifurcation/branch_survey.hpp"

namespace stabmap {
namespace {

/// Short enough for a smooth figure. The first is no round fraction of the range, so that steps do
/// not land on singular points at round values.
constexpr double kBranchFirstStep = 0.237;
constexpr double kBranchTurn = 0.3;
/// A start that is singular, or has a root on the axis, moves by this scaled distance.
constexpr double kStartNudge = 1e-3;
/// The edge of `require` is a branch point if det Δ(0) has fallen that far over this scaled
/// distance.
constexpr double kEdgeLookBack = 0.05;
constexpr double kEdgeDeterminantFall = 1e-4;
/// A point this close to that edge is on it.
constexpr double kOnEdge = 1e-11;
/// Over this scaled distance the tangent is as good as the branch.
constexpr double kSingularBoundReach = 1e-7;
/// A central difference over this relative step has about ten digits.
constexpr double kSpeedStep = 1e-6;

class BranchWalk {
 public:
  BranchWalk(EquilibriumFamily& family, const WalkOptions& options)
      : family_(family),
        n_(family.states()),
        curve_(family),
        path_(curve_, settings()),
        survey_(curve_, path_, options),
        classify_(options.check == SpectralCheck::classified) {}

  Branch run(std::span<const double> start);

 private:
  struct Half {
    std::vector<SurveyPoint> points;
    BranchEnd end;
  };

  [[nodiscard]] ContinuationOptions settings() const {
    return {
        .first_step = kBranchFirstStep, .largest_turn = kBranchTurn, .bounds = family_.bounds()};
  }
  std::optional<SurveyPoint> begin_at(std::span<const double> start);
  Half walk(const SurveyPoint& first);
  void mark_singular_end(Half& half);
  void end_on_edge(Half& half, std::size_t condition);
  bool reach_singular_bound(CurvePoint& point) const;
  double crossing_speed(const SurveyPoint& hopf);
  void record(const std::vector<SurveyPoint>& points, Branch& branch);

  EquilibriumFamily& family_;
  std::size_t n_;
  EquilibriumCurve curve_;
  Continuation path_;
  BranchSurvey survey_;
  bool classify_;
  bool closed_ = false;
};

std::optional<SurveyPoint> BranchWalk::begin_at(std::span<const double> start) {
  const ParameterSpan& span = family_.free()[0];
  std::vector<double> direction(n_ + 1);
  direction[n_] = 1;
  std::optional<SurveyPoint> first;
  for (const double nudge : {0.0, kStartNudge, -kStartNudge}) {
    std::vector<double> x(start.begin(), start.end());
    x[n_] = std::clamp(x[n_] + nudge * family_.scale(x, n_), span.low, span.high);
    if (!path_.start(x, direction)) continue;
    CurvePoint point = path_.current();
    if (nudge != 0 && family_.failing_condition(point)) continue;
    first = survey_.visit(std::move(point), nullptr);
    if (first->status != Status::marginal) break;
  }
  return first;
}

// Makes the last point a branch point if it has a zero root.
void BranchWalk::mark_singular_end(Half& half) {
  const CurvePoint edge = half.points.back().point;
  const std::vector<double> before = displaced(edge.x, edge.tangent, -kEdgeLookBack);
  const auto there = family_.steady_determinant(edge.x, false);
  const auto earlier = family_.steady_determinant(before, false);
  if (there && earlier && std::abs(*there) <= kEdgeDeterminantFall * std::abs(*earlier)) {
    half.points.back() = {.point = edge, .bifurcation = Bifurcation::branch};
  }
}

void BranchWalk::end_on_edge(Half& half, std::size_t condition) {
  half.end = branch_end(CurveEnd::arrived, condition);
  // A pair that meets at zero on the edge itself crosses nothing.
  const std::vector<double> edge = half.points.back().point.x;
  const auto on_edge = [&](const SurveyPoint& surveyed) {
    return surveyed.bifurcation == Bifurcation::hopf &&
           curve_.distance(surveyed.point.x, edge) < kOnEdge;
  };
  const auto last = half.points.end() - 1;
  half.points.erase(std::remove_if(half.points.begin(), last, on_edge), last);
  mark_singular_end(half);
}

// Newton's method cannot land on a branch point that is exactly at the end of the range.
bool BranchWalk::reach_singular_bound(CurvePoint& point) const {
  const double bound = point.tangent[n_] > 0 ? family_.free()[0].high : family_.free()[0].low;
  const double rest = (bound - point.x[n_]) / point.tangent[n_];
  if (!(rest <= kSingularBoundReach)) return false;
  point.x = displaced(point.x, point.tangent, rest);
  point.x[n_] = bound;
  return true;
}

BranchWalk::Half BranchWalk::walk(const SurveyPoint& first) {
  Half half;
  path_ = Continuation(curve_, settings());
  path_.start_at(first.point);
  SurveyPoint last = first;
  while (path_.step()) {
    CurvePoint point = path_.current();
    const auto broken = family_.cut_at_require(path_, last.point, point);
    if (!broken && half.points.size() > 1) {
      closed_ = curve_.find_on_arc(path_, last.point, point, first.point.x).has_value();
    }
    if (broken && family_.violates(*broken, point.x)) {
      path_.reject();
      continue;
    }
    SurveyPoint next = closed_ ? first : survey_.visit(std::move(point), &last);
    next.on_edge = broken.has_value();
    if (!survey_.examine(last, next, half.points)) {
      closed_ = false;
      path_.reject();
      continue;
    }
    half.points.push_back(next);
    if (closed_) half.end = {"it closes on itself", true, {}};
    if (broken) end_on_edge(half, *broken);
    if (closed_ || broken) return half;
    last = std::move(next);
  }

  CurveEnd end = path_.end();
  if (end == CurveEnd::stalled && !half.points.empty() &&
      reach_singular_bound(half.points.back().point)) {
    end = CurveEnd::arrived;
    mark_singular_end(half);
  }
  half.end = branch_end(end);
  // The model may not be defined beyond the edge of `require`, so that no step can cross it.
  const auto failing = family_.failing_condition(last.point);
  if (failing && !half.points.empty()) end_on_edge(half, *failing);
  return half;
}

double BranchWalk::crossing_speed(const SurveyPoint& hopf) {
  const CurvePoint& point = hopf.point;
  const Complex root(0, hopf.omega);
  const double step = family_.small_step(point.x, point.tangent, kSpeedStep);
  // The real part of the root and the parameter, a little along the branch if that can be reached.
  const auto beside = [&](double offset) {
    const std::vector<double> x = displaced(point.x, point.tangent, offset);
    const auto moved =
        path_.start(x, point.tangent) ? family_.root_near(path_.current().x, root) : std::nullopt;
    return moved ? std::pair(moved->real(), path_.current().x[n_]) : std::pair(0.0, point.x[n_]);
  };
  const auto ahead = beside(step);
  const auto behind = beside(-step);
  return (ahead.first - behind.first) / (ahead.second - behind.second);
}

void BranchWalk::record(const std::vector<SurveyPoint>& points, Branch& branch) {
  for (const SurveyPoint& surveyed : points) {
    const std::vector<double>& x = surveyed.point.x;
    if (surveyed.bifurcation) {
      BifurcationPoint point{*surveyed.bifurcation, x[n_], family_.state(x), surveyed.omega};
      if (classify_ && point.type == Bifurcation::hopf) {
        point.speed = crossing_speed(surveyed);
        point.lyapunov = family_.lyapunov(x, point.omega, false);
      }
      point.sample = branch.samples.size();
      branch.points.push_back(std::move(point));
    }
    const SurveyPoint known =
        surveyed.bifurcation && classify_ ? survey_.visit(surveyed.point, nullptr) : surveyed;
    BranchSample sample{x[n_], family_.state(x), known.status, known.unstable, {}};
    if (!known.roots.empty()) sample.rightmost = known.roots.front().value;
    branch.samples.push_back(std::move(sample));
  }
}

Branch BranchWalk::run(std::span<const double> start) {
  Branch branch;
  const auto first = begin_at(start);
  if (!first) {
    const BranchEnd end{"the equilibrium is not isolated, so it has no single branch", false, {}};
    branch.ends = {end, end};
    record({survey_.visit({{start.begin(), start.end()}, std::vector(n_ + 1, 1.0)}, nullptr)},
           branch);
    return branch;
  }
  const Half onward = walk(*first);
  SurveyPoint turned = *first;
  reverse(turned.point);
  for (MovingRoot& root : turned.roots) root.velocity = -root.velocity;
  const Half back = closed_ ? Half{{}, onward.end} : walk(turned);

  std::vector<SurveyPoint> points(back.points.rbegin(), back.points.rend());
  points.push_back(*first);
  points.insert(points.end(), onward.points.begin(), onward.points.end());
  record(points, branch);
  branch.ends = {back.end, onward.end};
  branch.jumps = survey_.jumps();
  return branch;
}

}  // namespace

Branch walk_branch(EquilibriumFamily& family, std::span<const double> start,
                   const WalkOptions& options) {
  family.calibrate(start);
  return BranchWalk(family, options).run(start);
}

}  // namespace stabmap

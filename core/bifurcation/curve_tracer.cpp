#include "core/bifurcation/curve_tracer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/bifurcation/branch_survey.hpp"
#include "core/bifurcation/defining_systems.hpp"

namespace stabmap {
namespace {

/// A step covers at most half of one such part of an axis.
constexpr double kPlaneDivisions = 8;
constexpr double kCurveFirstStep = 0.237;
constexpr double kCurveTurn = 0.5;
/// The parts that bound the stable region are what figures show, so their steps are shorter.
constexpr double kBoundingStep = 0.15;
/// The curve's own root, a rival, and one to spare.
constexpr int kRootsOnCurve = 3;
/// A root within this many of its errors of the curve's own is that root.
constexpr double kOwnRootErrors = 1e3;
/// A root found by Newton's method alone is unstable if it is this far right, relatively.
constexpr double kWitnessMargin = 1e-6;

EquilibriumFamily calibrated_family(const Plane& plane, const CurveSeed& seed) {
  EquilibriumFamily family(
      *plane.model, seed.unnamed ? *seed.unnamed : plane.model->equilibria[plane.equilibrium],
      plane.parameters, {plane.spans.begin(), plane.spans.end()}, kPlaneDivisions);
  family.calibrate(unknowns_of(seed), seed.typical);
  return family;
}

SpectrumOptions asking_for(int roots, SpectrumOptions options) {
  options.eigenvalues = roots;
  options.brief = true;
  return options;
}

// The nearest system whose roots can be counted, to one with a chain on the axis.
LinearSystem with_chains_damped(LinearSystem system) {
  for (LinearSystem::Term& term : system.delayed) {
    if (system.differential[term.row] == 0 && system.differential[term.column] == 0)
      term.coefficient *= 1 - kClosestChain;
  }
  return system;
}

}  // namespace

ContinuationOptions CurveTracer::settings() const {
  ContinuationOptions options{.first_step = kCurveFirstStep,
                              .largest_turn = kCurveTurn,
                              .bounds = family_.bounds(),
                              .proceed = plane_->options.proceed};
  if (type_ == CurveType::hopf) {
    options.bounds.push_back({n_ + 2, 0, std::numeric_limits<double>::infinity()});
  }
  return options;
}

double CurveTracer::omega_at(const CurvePoint& point) const {
  return type_ == CurveType::hopf ? std::sqrt(point.x.back()) : 0;
}

// Whether the curve's own root is verified to be the rightmost, which one count can show.
bool CurveTracer::own_root_leads(const CurvePoint& point) {
  const LinearSystem* system = has_own_root() ? family_.linearise(point.x) : nullptr;
  if (!system) return false;
  const Complex own(0, omega_at(point));
  const Spectrum& spectrum = leader_.solve(*system, {&own, 1});
  return spectrum.unstable && !spectrum.roots.empty() &&
         std::abs(spectrum.roots[0].value - own) <=
             kOwnRootErrors * spectrum.roots[0].error + kWitnessMargin * own.imag();
}

// From a full spectrum. False if that could not be verified.
bool CurveTracer::find_rival(TracedPoint& traced) {
  traced.rival.reset();
  const LinearSystem* system = family_.linearise(traced.point.x);
  if (!system) return false;
  const Spectrum& spectrum = type_ == CurveType::chain
                                 ? solver_.solve(with_chains_damped(*system), last_roots_)
                                 : solver_.solve(*system, last_roots_);
  last_roots_ = gather(spectrum.roots, &Root::value);

  std::vector<Complex> others = last_roots_;
  const Complex own(0, omega_at(traced.point));
  const auto nearest =
      std::ranges::min_element(others, {}, [own](Complex root) { return std::abs(root - own); });
  // The own root is missing from the list if all of those are unstable.
  const bool listed =
      !others.empty() && (others.size() == 1 || nearest != others.begin() || others[1].real() <= 0);
  if (has_own_root() && listed) std::erase(others, Complex(*nearest));
  if (!others.empty()) traced.rival = others.front();
  return spectrum.unstable || spectrum.status == Status::marginal ||
         (traced.rival && traced.rival->real() > 0);
}

CurveTracer::TracedPoint CurveTracer::visit(CurvePoint point, std::optional<Complex> witness) {
  TracedPoint traced{.point = std::move(point)};
  const std::vector<double>& x = traced.point.x;
  if (type_ != CurveType::chain && family_.chain_gain(x) > 1 - kClosestChain) return traced;
  if (witness && witness->real() > 0) traced.rival = family_.root_near(x, *witness);
  // Newton's method may have found the curve's own root, which rounding can put right of the axis.
  if (witness && traced.rival &&
      traced.rival->real() > kWitnessMargin * (std::abs(*traced.rival) + std::abs(*witness))) {
    last_roots_.clear();
  } else if (own_root_leads(traced.point)) {
    traced.rival.reset();
  } else {
    traced.verified = find_rival(traced);
  }
  traced.zero_test = zero_test(traced.point);
  // Where the determinant is negative the equilibrium is born unstable: a backward bifurcation.
  if (extinction_) traced.determinant = family_.newborn_determinant(x, pitchfork_).value_or(0);
  traced.bounding =
      traced.verified && traced.determinant > 0 && !(traced.rival && traced.rival->real() > 0);
  return traced;
}

// Extends a trail that holds only its first point.
BranchEnd CurveTracer::walk(std::vector<TracedPoint>& trail) {
  path_ = Continuation(*system_, settings());
  path_.start_at(trail.front().point);
  last_roots_.clear();
  std::string_view objection;
  for (;;) {
    const TracedPoint& last = trail.back();
    system_->adapt(last.point);
    if (last.bounding) path_.limit_step(kBoundingStep);
    if (!path_.step()) break;
    CurvePoint point = path_.current();
    objection = system_->objection(last.point, point);
    const auto broken =
        objection.empty() ? family_.cut_at_require(path_, last.point, point) : std::nullopt;
    if (!objection.empty() || (broken && family_.violates(*broken, point.x))) {
      path_.reject();
      continue;
    }
    if (trail.size() > 2 && system_->find_on_arc(path_, last.point, point, trail.front().point.x)) {
      closed_ = true;
      trail.push_back(trail.front());
      return {"it closes on itself", true, {}};
    }
    if (type_ == CurveType::hopf && omega_at(point) == 0) {
      trail.push_back(
          {.point = point, .degenerate = true, .special = SpecialType::bogdanov_takens});
      return {"its frequency falls to zero", true, {}};
    }
    if (broken) {
      trail.push_back({.point = point, .degenerate = true});
      return family_.end_at(*broken);
    }
    trail.push_back(visit(std::move(point), last.rival));
  }
  if (const auto failing = family_.failing_condition(trail.back().point))
    return family_.end_at(*failing);
  BranchEnd end = branch_end(path_.end());
  if (!objection.empty()) end.reason = objection;
  return end;
}

CurveTracer::CurveTracer(const Plane& plane, const CurveSeed& seed)
    : plane_(&plane),
      type_(seed.type),
      family_(calibrated_family(plane, seed)),
      n_(family_.states()),
      system_(defining_system(family_, seed)),
      path_(*system_, settings()),
      leader_(asking_for(1, plane.options)),
      solver_(asking_for(kRootsOnCurve, plane.options)),
      extinction_(type_ == CurveType::branch && traced_as_edge(family_, seed)),
      pitchfork_(extinction_ && family_.is_pitchfork(unknowns_of(seed))) {
  CurvePoint start{starting_point(family_, seed), {}};
  start.tangent.resize(start.x.size());
  start.tangent[n_ + 1 - seed.axis] = 1;
  system_->adapt(start);
  if (!path_.start(start.x, start.tangent)) {
    trail_.push_back(visit(start, seed.rightmost));
    ends_.fill({"its equations are singular at the starting point", false, {}});
    return;
  }
  std::vector<TracedPoint> onward = {visit(path_.current(), seed.rightmost)};
  trail_ = onward;
  ends_.fill(walk(onward));
  if (!closed_) {
    reverse(trail_.front().point);
    ends_[0] = walk(trail_);
    std::ranges::reverse(trail_);
    for (TracedPoint& traced : trail_) reverse(traced.point);
  }
  trail_.insert(trail_.end(), onward.begin() + 1, onward.end());
  annotate();
}

bool CurveTracer::passes_through(const CurveSeed& seed) {
  if (seed.type != type_) return false;
  const std::vector<double> x = unknowns_of(seed);
  for (std::size_t i = 0; i < trail_.size(); ++i) {
    // No step is longer than a scale.
    const auto far = [&](std::size_t k) {
      return std::abs(trail_[i].point.x[k] - x[k]) > family_.scale(x, k);
    };
    if (far(n_) || far(n_ + 1)) continue;
    const CurvePoint& next = trail_[std::min(i + 1, trail_.size() - 1)].point;
    if (system_->find_on_arc(path_, trail_[i].point, next, x)) return true;
  }
  return false;
}

BoundaryPoint CurveTracer::public_point(const TracedPoint& traced) const {
  const std::vector<double>& x = traced.point.x;
  return {{x[n_], x[n_ + 1]},
          family_.state(x),
          omega_at(traced.point),
          traced.bounding,
          traced.lyapunov};
}

BoundaryCurve CurveTracer::curve() const {
  BoundaryCurve curve{type_, plane_->equilibrium, {}, ends_};
  for (const TracedPoint& traced : trail_) curve.points.push_back(public_point(traced));
  return curve;
}

std::size_t CurveTracer::unverified() const {
  return static_cast<std::size_t>(std::ranges::count(trail_, false, &TracedPoint::verified));
}

}  // namespace stabmap

// The spectrum along a branch, and the bifurcations on each of its arcs.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/bifurcation/branch_walk.hpp"
#include "core/bifurcation/equilibrium_curve.hpp"
#include "core/bifurcation/root_motion.hpp"
#include "core/spectrum/spectrum_solver.hpp"

namespace stabmap {

/// A point of a branch, and what is known there.
struct SurveyPoint {
  CurvePoint point;
  Status status = Status::failed;
  std::vector<MovingRoot> roots = {};  ///< Every unstable one, and a few more
  std::optional<int> unstable = {};
  double determinant = 0;  ///< det Δ(0), per capita
  bool on_edge = false;    ///< Of `require`: a root may be zero, and the branch singular

  std::optional<Bifurcation> bifurcation = {};  ///< Then only `point` and `omega` are set
  double omega = 0;
};

class BranchSurvey {
 public:
  /// `path` follows `curve`.
  BranchSurvey(EquilibriumCurve& curve, Continuation& path, const WalkOptions& options)
      : curve_(&curve), path_(&path), options_(options) {}

  /// The roots of `near`, if given, are the first guesses.
  SurveyPoint visit(CurvePoint point, const SurveyPoint* near);

  /// Appends what lies strictly between `a` and `b`: bifurcations, and the points that it took
  /// to tell them apart. False if the two do not seem to be joined by an arc.
  bool examine(const SurveyPoint& a, const SurveyPoint& b, std::vector<SurveyPoint>& between);

  /// Parameter values at which the number of unstable roots jumps with no root on the axis.
  [[nodiscard]] const std::vector<double>& jumps() const { return jumps_; }

 private:
  Spectrum verified_spectrum(std::span<const double> x, std::span<const Complex> guesses,
                             int listed);
  Spectrum tracked_spectrum(std::span<const double> x, std::span<const Complex> guesses,
                            bool first);
  void add_velocities(SurveyPoint& sample);
  std::optional<SurveyPoint> locate_hopf(const SurveyPoint& a, const SurveyPoint& b,
                                         const AxisCrossing& crossing);
  bool add_zero_root(const SurveyPoint& a, const SurveyPoint& b, std::vector<SurveyPoint>& found);
  std::optional<std::vector<SurveyPoint>> explain(const SurveyPoint& a, const SurveyPoint& b);
  void settle(const SurveyPoint& a, const SurveyPoint& b, std::vector<SurveyPoint>& between);
  bool examine(const SurveyPoint& a, const SurveyPoint& b, std::vector<SurveyPoint>& between,
               int& halvings);

  EquilibriumCurve* curve_;
  Continuation* path_;
  WalkOptions options_;
  std::map<int, SpectrumSolver> solvers_;  ///< By the number of roots asked for
  std::vector<double> jumps_;
};

}  // namespace stabmap

#include "sweep/boundary/boundary_search.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <mutex>

#include "core/bifurcation/branch_walk.hpp"
#include "core/bifurcation/curve_tracer.hpp"
#include "sweep/arena.hpp"

namespace stabmap {
namespace {

/// With this many divisions the first step spans an edge.
constexpr double kEdgeDivisions = 0.2;
/// For a whole grid line, which is walked to find the other side of a hysteresis loop.
constexpr double kLineDivisions = 8;
/// Special points this close, as a fraction of the plane and in frequency, are one.
constexpr double kSameSpecialPoint = 1e-6;

template <class... Parts>
void append_all(std::vector<Parts...>& to, std::vector<Parts...> from) {
  to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
}

class PlaneSearch {
 public:
  PlaneSearch(const Plane& plane, const CoarseMap& map)
      : plane_(plane), map_(map), ledger_(plane, map) {}

  Boundary run(const BoundaryTask& task);

 private:
  struct Findings {
    std::vector<CurveSeed> seeds;
    /// Where a walk ended on something that is no curve, and why.
    std::vector<std::pair<std::string, std::array<double, 2>>> dead_ends;
  };

  [[nodiscard]] std::array<double, 2> values_at(const MapEdge& edge, double value) const;
  void collect(const MapEdge& edge, const Branch& branch, Findings& findings) const;
  [[nodiscard]] Branch walk(const MapEdge& edge, std::size_t end, SpectralCheck check,
                            bool whole_line) const;
  [[nodiscard]] Branch walk(const MapEdge& edge, std::size_t end) const;
  [[nodiscard]] std::optional<Findings> scan_past_marginal(const MapEdge& edge) const;
  [[nodiscard]] Findings scan(const MapEdge& edge) const;
  void trace(std::vector<CurveSeed> seeds);
  void search_line(std::size_t axis, std::size_t line);
  void add_special(SpecialPoint point, std::vector<SpecialPoint>& points) const;
  [[nodiscard]] std::vector<std::string> warnings() const;

  const Plane& plane_;
  const CoarseMap& map_;
  EdgeLedger ledger_;
  std::vector<std::unique_ptr<CurveTracer>> tracers_;
  std::map<std::string, std::array<double, 2>> dead_ends_;  ///< The first for each reason
};

std::array<double, 2> PlaneSearch::values_at(const MapEdge& edge, double value) const {
  std::array<double, 2> values{};
  values[edge.axis] = value;
  values[1 - edge.axis] = map_.values[1 - edge.axis][edge.line];
  return values;
}

void PlaneSearch::collect(const MapEdge& edge, const Branch& branch, Findings& findings) const {
  const std::array<std::size_t, 2> end_samples = {0, branch.samples.size() - 1};
  const auto add = [&](CurveType type, std::size_t index, double omega) {
    const BranchSample& sample = branch.samples[index];
    CurveSeed seed{type, {values_at(edge, sample.value), sample.state, omega}, edge.axis, {}, {}};
    for (const std::size_t end : {0, 1}) {
      if (index == end_samples[end] && !seed.condition) seed.condition = branch.ends[end].condition;
    }
    for (const std::size_t near : {index - 1, index + 1}) {
      const auto root =
          near < branch.samples.size() ? branch.samples[near].rightmost : std::nullopt;
      if (root && (!seed.rightmost || root->real() > seed.rightmost->real())) seed.rightmost = root;
    }
    findings.seeds.push_back(std::move(seed));
  };
  for (const BifurcationPoint& point : branch.points) {
    add(curve_type_of(point.type), point.sample, point.omega);
  }
  for (const std::size_t end : {0, 1}) {
    const BranchEnd& why = branch.ends[end];
    const std::size_t index = end_samples[end];
    const bool listed = std::ranges::count(branch.points, index, &BifurcationPoint::sample) > 0;
    if (why.condition && !listed) add(CurveType::require, index, 0);
    if (!why.complete || why.escaped) {
      findings.dead_ends.emplace_back(why.reason, values_at(edge, branch.samples[index].value));
    }
  }
  for (const double value : branch.jumps) {
    findings.dead_ends.emplace_back("its roots jump across the axis", values_at(edge, value));
  }
}

Branch PlaneSearch::walk(const MapEdge& edge, std::size_t end, SpectralCheck check,
                         bool whole_line) const {
  const std::vector<double>& along = map_.values[edge.axis];
  std::vector<double> parameters = plane_.parameters;
  parameters[plane_.spans[1 - edge.axis].parameter] = map_.values[1 - edge.axis][edge.line];
  const ParameterSpan& line = plane_.spans[edge.axis];
  const ParameterSpan part{line.parameter, along[edge.index], along[edge.index + 1]};
  EquilibriumFamily family(*plane_.model, plane_.equilibrium, parameters,
                           {whole_line ? line : part},
                           whole_line ? kLineDivisions : kEdgeDivisions);
  const MapPoint& point = ledger_.end_of(edge, end);
  std::vector<double> start = point.state;
  start.push_back(along[edge.index + end]);
  return walk_branch(family, start, {plane_.options, check, point.unstable.value_or(0)});
}

// With the least check that accounts for the counts at the edge's ends.
Branch PlaneSearch::walk(const MapEdge& edge, std::size_t end) const {
  const MapPoint& here = ledger_.end_of(edge, end);
  const MapPoint& there = ledger_.end_of(edge, 1 - end);
  const bool alike = here.status == there.status && here.unstable == there.unstable;
  if (alike || ledger_.invadable(here) || ledger_.invadable(there))
    return walk(edge, end, SpectralCheck::steady, false);
  if (here.unstable > 0) {
    Branch branch = walk(edge, end, SpectralCheck::tracked, false);
    const BranchSample& first = end == 0 ? branch.samples.front() : branch.samples.back();
    const BranchSample& last = end == 0 ? branch.samples.back() : branch.samples.front();
    if (branch.ends[0].complete && branch.ends[1].complete && first.unstable == here.unstable &&
        (there.state.empty() || last.unstable == there.unstable)) {
      return branch;
    }
  }
  return walk(edge, end, SpectralCheck::verified, false);
}

// A curve that passes exactly through a point of the map is at the end of both edges there, and no
// walk can start on it. So the whole line is walked, from the points before and after.
std::optional<PlaneSearch::Findings> PlaneSearch::scan_past_marginal(const MapEdge& edge) const {
  const auto marginal = [&](std::size_t end) {
    return ledger_.end_of(edge, end).status == Status::marginal;
  };
  if (marginal(0) == marginal(1)) return std::nullopt;
  const std::size_t index = edge.index + (marginal(1) ? 1 : 0);
  std::optional<Findings> findings;
  for (const std::size_t end : {0, 1}) {
    const MapEdge beside{edge.axis, edge.line, index + end - 1};
    if (beside.index >= map_.values[edge.axis].size() - 1) continue;
    const MapPoint& start = ledger_.end_of(beside, end);
    if (start.state.empty() || start.status == Status::marginal) continue;
    const SpectralCheck check =
        ledger_.invadable(start) ? SpectralCheck::steady : SpectralCheck::verified;
    collect(edge, walk(beside, end, check, true), findings ? *findings : findings.emplace());
  }
  return findings;
}

PlaneSearch::Findings PlaneSearch::scan(const MapEdge& edge) const {
  if (auto findings = scan_past_marginal(edge)) return std::move(*findings);
  const std::vector<double>& along = map_.values[edge.axis];
  const std::size_t worse =
      ledger_.end_of(edge, 1).unstable > ledger_.end_of(edge, 0).unstable ? 1 : 0;
  Findings findings;
  for (const std::size_t end : {worse, 1 - worse}) {
    if (ledger_.end_of(edge, end).state.empty()) continue;
    const Branch branch = walk(edge, end);
    const bool folds =
        std::ranges::count(branch.points, Bifurcation::fold, &BifurcationPoint::type) > 0;
    collect(edge, folds ? walk(edge, end, SpectralCheck::verified, true) : branch, findings);
    const bool crossed = branch.samples.front().value == along[edge.index] &&
                         branch.samples.back().value == along[edge.index + 1];
    if (crossed && !ledger_.jumps(edge)) break;
  }
  return findings;
}

// Of the seeds on one curve the first is kept, whichever thread finishes first.
void PlaneSearch::trace(std::vector<CurveSeed> seeds) {
  const auto covered = [](std::span<const std::unique_ptr<CurveTracer>> tracers,
                          const CurveSeed& seed) {
    return std::ranges::any_of(
        tracers, [&](const auto& tracer) { return tracer && tracer->passes_through(seed); });
  };
  std::erase_if(seeds, [&](const CurveSeed& seed) { return covered(tracers_, seed); });
  std::vector<std::unique_ptr<CurveTracer>> fresh(seeds.size());
  std::mutex mutex;
  tbb::parallel_for(std::size_t{0}, seeds.size(), [&](std::size_t i) {
    std::unique_lock lock(mutex);
    if (covered(std::span(fresh).first(i), seeds[i])) return;
    lock.unlock();
    auto tracer = std::make_unique<CurveTracer>(plane_, seeds[i]);
    lock.lock();
    fresh[i] = std::move(tracer);
  });
  const std::size_t known = tracers_.size();
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    if (!fresh[i] || covered(std::span(tracers_).subspan(known), seeds[i])) continue;
    const BoundaryCurve curve = fresh[i]->curve();
    // A multiple root gives a seed only half its digits, too few to tell that it was covered.
    seeds[i].point = curve.points[curve.points.size() / 2];
    if (curve.type == CurveType::hopf && covered(tracers_, seeds[i])) continue;
    ledger_.add(curve);
    tracers_.push_back(std::move(fresh[i]));
  }
}

void PlaneSearch::search_line(std::size_t axis, std::size_t line) {
  std::vector<MapEdge> edges;
  for (std::size_t index = 0; index + 1 < map_.values[axis].size(); ++index) {
    if (!ledger_.explained({axis, line, index})) edges.push_back({axis, line, index});
  }
  std::vector<Findings> findings(edges.size());
  tbb::parallel_for(std::size_t{0}, edges.size(),
                    [&](std::size_t i) { findings[i] = scan(edges[i]); });
  std::vector<CurveSeed> seeds;
  for (Findings& found : findings) {
    append_all(seeds, std::move(found.seeds));
    dead_ends_.insert(found.dead_ends.begin(), found.dead_ends.end());
  }
  trace(std::move(seeds));
}

// A special point lies on several curves, and bounds the stable region if it does on any.
void PlaneSearch::add_special(SpecialPoint point, std::vector<SpecialPoint>& points) const {
  const auto same = std::ranges::find_if(points, [&](const SpecialPoint& other) {
    const auto close = [&](std::size_t k) {
      return std::abs(other.point.values[k] - point.point.values[k]) <=
             kSameSpecialPoint * (plane_.spans[k].high - plane_.spans[k].low);
    };
    return other.type == point.type && close(0) && close(1) &&
           std::abs(other.point.omega - point.point.omega) <= kSameSpecialPoint * point.point.omega;
  });
  if (same == points.end()) {
    points.push_back(std::move(point));
  } else {
    same->point.bounding |= point.point.bounding;
  }
}

std::vector<std::string> PlaneSearch::warnings() const {
  const Model& model = *plane_.model;
  const std::string& name = model.equilibria[plane_.equilibrium].name;
  std::vector<std::string> lines;
  const auto unknown = std::ranges::count_if(map_.points, [](const MapPoint& point) {
    return point.status == Status::pending || point.status == Status::failed ||
           point.status == Status::unresolved ||
           (point.status == Status::unstable && !point.unstable);
  });
  if (unknown > 0) {
    lines.push_back(fmt::format(
        "{}: {} of the map's {} points have no count of unstable roots, so curves may be missing",
        name, unknown, map_.points.size()));
  }
  for (const auto& [reason, values] : dead_ends_) {
    lines.push_back(fmt::format("{}: no curve is traced at {} = {:.6g}, {} = {:.6g}, where {}",
                                name, model.parameters[plane_.spans[0].parameter].name, values[0],
                                model.parameters[plane_.spans[1].parameter].name, values[1],
                                reason));
  }
  std::size_t unverified = 0;
  for (const auto& tracer : tracers_) unverified += tracer->unverified();
  if (unverified > 0) {
    lines.push_back(fmt::format(
        "{}: the spectrum is not verified at {} points of curves, which are marked as not bounding",
        name, unverified));
  }
  return lines;
}

Boundary PlaneSearch::run(const BoundaryTask& task) {
  for (const bool frame : {true, false}) {
    for (const std::size_t axis : {1, 0}) {
      const std::size_t lines = map_.values[1 - axis].size();
      for (std::size_t line = 0; line < lines; ++line) {
        if (frame != (line == 0 || line + 1 == lines) || task.stop.stop_requested()) continue;
        search_line(axis, line);
        task.line_done();
      }
    }
  }

  Boundary boundary{.curves = {}, .points = {}, .warnings = warnings()};
  for (const auto& tracer : tracers_) {
    boundary.curves.push_back(tracer->curve());
    for (SpecialPoint& point : tracer->special_points())
      add_special(std::move(point), boundary.points);
  }
  std::vector<std::vector<SpecialPoint>> crossings(plane_.thorough ? tracers_.size() : 0);
  tbb::parallel_for(std::size_t{0}, crossings.size(), [&](std::size_t i) {
    for (std::size_t j = 0; j <= i; ++j) {
      append_all(crossings[i], tracers_[i]->double_hopf_points(boundary.curves[j]));
    }
  });
  for (std::vector<SpecialPoint>& points : crossings) {
    for (SpecialPoint& point : points) add_special(std::move(point), boundary.points);
  }
  return boundary;
}

}  // namespace

Boundary find_boundaries(std::span<const BoundaryTask> tasks, int threads) {
  std::vector<Boundary> parts(tasks.size());
  run_on_threads(threads, [&] {
    tbb::parallel_for(std::size_t{0}, tasks.size(), [&](std::size_t i) {
      const BoundaryTask& task = tasks[i];
      const CoarseMap map =
          task.map ? *task.map : coarse_map(task.plane, task.coarse_size, task.stop);
      parts[i] = PlaneSearch(task.plane, map).run(task);
    });
  });
  Boundary all;
  for (Boundary& part : parts) {
    append_all(all.curves, std::move(part.curves));
    append_all(all.points, std::move(part.points));
    append_all(all.warnings, std::move(part.warnings));
  }
  return all;
}

}  // namespace stabmap

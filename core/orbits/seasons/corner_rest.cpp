#include "core/orbits/seasons/corner_rest.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/model/dependence.hpp"
#include "core/model/period_check.hpp"

namespace stabmap {
namespace {

/// Relative: well above the solution's error, and small beside its curvature. With three of them,
/// neither noise nor curvature can pass for a corner.
constexpr std::array kCornerDistances = {1e-4, 1e-5, 1e-6};
constexpr double kProportionMisfit = 0.1;
/// A crossing may fall on one node. An event has a whole interval of them.
constexpr std::size_t kNodesAtRest = 3;
/// Of a variable's unit.
constexpr double kAsGoodAsZero = 1e-13;

/// It differs among the variables and over the period, so that it also moves their differences.
std::vector<double> disturbance_of(const Profile& solution, std::span<const double> units) {
  std::vector<double> disturbance(solution.values.size());
  for (std::size_t i = 0; i < disturbance.size(); ++i) {
    const std::size_t v = i % solution.variables;
    const double angle = 2 * std::numbers::pi * solution.mesh.phase(i / solution.variables);
    const double size = std::abs(solution.values[i]);
    disturbance[i] = (size > kAsGoodAsZero * units[v] ? size : units[v]) *
                     (1 + std::sin(angle + static_cast<double>(v + 1)) / 2);
  }
  return disturbance;
}

bool has_stretch(const std::vector<bool>& rows, std::size_t variables) {
  std::vector<std::size_t> lengths(variables);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::size_t& length = lengths[i % variables];
    length = rows[i] ? length + 1 : 0;
    if (length == kNodesAtRest) return true;
  }
  return false;
}

}  // namespace

bool has_state_corner(const Model& model) {
  const TimeAlone time_alone(model);
  const auto is_known = [&](Slot slot) {
    return time_alone.decides(slot) ||
           std::ranges::count(model.integrals, slot, &Integral::running) > 0 ||
           std::ranges::count(model.populations, slot, &Population::age) > 0;
  };
  return std::ranges::any_of(model.graph.reachable(seasonal_expressions(model)), [&](Expr e) {
    const Op op = model.graph[e].op;
    return (has_corner(op) || is_switch(op)) &&
           !std::ranges::all_of(model.graph.inputs_of({&e, 1}), is_known);
  });
}

bool rests_on_corner(const Profile& solution, std::span<const double> units,
                     const ResidualOf& residual_of) {
  const std::vector<double> disturbance = disturbance_of(solution, units);
  std::vector<double> centre;
  if (!residual_of(solution, centre)) return false;
  std::vector<bool> proportional(centre.size(), true);
  std::vector<double> first;  // Second differences over the distance
  std::vector<double> residual;
  Profile beside = solution;
  for (const double distance : kCornerDistances) {
    std::vector<double> bend(centre.size());
    for (const double side : {-distance, distance}) {
      for (std::size_t i = 0; i < disturbance.size(); ++i)
        beside.values[i] = solution.values[i] + side * disturbance[i];
      if (!residual_of(beside, residual)) return false;
      for (std::size_t i = 0; i < bend.size(); ++i) bend[i] += (residual[i] - centre[i]) / distance;
    }
    if (first.empty()) first = bend;
    for (std::size_t i = 0; i < bend.size(); ++i) {
      if (!(std::abs(bend[i] - first[i]) < kProportionMisfit * std::abs(first[i])))
        proportional[i] = false;
    }
    if (!has_stretch(proportional, solution.variables)) return false;
  }
  return true;
}

}  // namespace stabmap

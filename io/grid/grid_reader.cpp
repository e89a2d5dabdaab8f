#include "io/grid/grid_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/numerics/lists.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {

std::size_t GridReader::find_group(std::string_view name) const {
  const std::vector<std::string>& groups = schema().groups;
  const auto found = std::ranges::find(groups, name);
  if (found != groups.end()) return static_cast<std::size_t>(found - groups.begin());
  throw InputError(
      fmt::format("the file has no equilibrium '{}'; it has {}", name, fmt::join(groups, ", ")));
}

std::vector<std::size_t> GridReader::find_groups(std::span<const std::string> names) const {
  std::vector<std::size_t> groups;
  for (const std::string& name : names.empty() ? schema().groups : names)
    index_or_append(groups, find_group(name));
  return groups;
}

bool GridReader::has_multipliers() const {
  return std::ranges::count(schema().fields, "multipliers_real", &Field::name) > 0;
}

std::size_t GridReader::find_field(std::string_view name) const {
  std::vector<std::string_view> names;
  for (const Field& field : schema().fields) names.emplace_back(field.name);
  auto found = std::ranges::find(names, name);
  if (found == names.end()) found = std::ranges::find(names, fmt::format("state/{}", name));
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw InputError(
      fmt::format("the file has no field '{}'; it has {}", name, fmt::join(names, ", ")));
}

Slab GridReader::thinned(const Shape& most) const {
  Slab slab;
  for (std::size_t axis = 0; axis < axes().size(); ++axis) {
    const std::size_t last = axes()[axis].size() - 1;
    const std::size_t stride = last / most[axis] + 1;
    slab.start.push_back(last % stride / 2);
    slab.count.push_back(last / stride + 1);
    slab.stride.push_back(stride);
  }
  return slab;
}

std::vector<std::int32_t> GridReader::read_codes(std::size_t group, std::size_t field,
                                                 const Slab& slab) const {
  return gather(read(group, field, slab),
                [](double code) { return static_cast<std::int32_t>(code); });
}

}  // namespace stabmap

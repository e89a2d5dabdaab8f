// As much of a saved simulation as a figure can show.
#include "io/report.hpp"

namespace stabmap {
namespace {

/// Every `stride`th of the first `count` entries.
std::vector<double> read_strided(const hdf5::Dataset& dataset, std::size_t count,
                                 std::size_t stride) {
  if (count == 0) return {};
  return dataset.read<double>(
      {.start = {0}, .count = {(count - 1) / stride + 1}, .stride = {stride}});
}

void read_snapshots(const hdf5::Group& root, SimulateResult& result) {
  const hdf5::Group densities = root.group("density");
  const std::size_t count = volume(root.dataset("snapshot_time").shape());
  const std::size_t stride = stride_for(count, kMostSnapshotsShown);
  result.snapshot_times = read_strided(root.dataset("snapshot_time"), count, stride);
  for (const std::string& name : densities.members()) {
    const hdf5::Group group = densities.group(name);
    const hdf5::Dataset size = group.dataset("size");
    const hdf5::Dataset density = group.dataset("density");
    const Shape shape = size.shape();
    if (shape.size() != 2 || shape[1] == 0) continue;
    result.populations.push_back({name, group.text("size_name")});
    for (std::size_t row = 0; row < count; row += stride) {
      const Slab slab = {.start = {row, 0}, .count = {1, shape[1]}};
      const std::vector<double> centres = size.read<double>(slab);
      const double half_bin = shape[1] > 1 ? (centres[1] - centres[0]) / 2 : 0;
      result.populations.back().snapshots.push_back(
          {centres.front() - half_bin, centres.back() + half_bin, density.read<double>(slab)});
    }
  }
}

}  // namespace

SimulateResult read_simulation(const hdf5::Group& root) {
  SimulateResult result;
  result.model.title = hdf5::read_provenance(root).title;
  result.run.outcome = static_cast<Outcome>(root.code("outcome", kOutcomeNames));
  result.run.longest_delay = root.number("longest_delay");
  if (root.has_attribute("period")) result.run.period = root.number("period");
  const std::size_t count = volume(root.dataset("time").shape());
  const std::size_t stride = stride_for(count, kMostSamplesShown);
  result.times = read_strided(root.dataset("time"), count, stride);
  const hdf5::Group group = root.group("series");
  for (const std::string& name : group.members()) {
    result.channels.push_back({name});
    result.series.push_back(read_strided(group.dataset(name), count, stride));
  }
  if (result.channels.empty()) root.checker().damaged("it has no series");
  std::vector<std::string> wanted = root.lines("shown");
  std::erase_if(wanted, [&](const std::string& name) { return !group.has(name); });
  result.shown = shown_series(result.channels, wanted);
  if (root.has("density")) read_snapshots(root, result);
  return result;
}

}  // namespace stabmap

// As much of a simulation as a figure can show, taken from the run itself or from its file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/simulation/simulation.hpp"
#include "io/hdf5/objects.hpp"
#include "io/model_file.hpp"

namespace stabmap {

struct Timeline final : Recorder {
  /// To be filled by a run of this file, and then by `conclude`.
  explicit Timeline(const ModelFile& file);
  /// From a file of the kind "simulation".
  explicit Timeline(const hdf5::Group& root);

  void sample(double time, std::span<const double> values) override;
  void snapshot(double time, std::span<const SizeDistribution> distributions) override;
  void conclude(const Simulation& result);

  struct Sizes {
    std::string population;
    std::string size_name;
    std::vector<SizeDistribution> snapshots{};
  };

  std::string title;
  std::vector<std::string> names;
  std::vector<double> times;
  std::vector<std::vector<double>> series;  ///< For each name
  std::vector<double> snapshot_times;
  std::vector<Sizes> sizes;  ///< For each population
  std::string outcome;
  std::optional<double> period;
  double longest_delay = 0;

 private:
  void read_snapshots(const hdf5::Group& root);

  std::size_t sample_stride_ = 1;
  std::size_t snapshot_stride_ = 1;
  std::size_t samples_seen_ = 0;
  std::size_t snapshots_seen_ = 0;
};

}  // namespace stabmap

// The results of one simulation, streamed to a file.
#pragma once

#include <filesystem>
#include <memory>

#include "core/simulation/simulation.hpp"
#include "io/model_file.hpp"

namespace stabmap {

/// The file appears under its name at `finish`. Everything throws FileError.
class RunFile : public Recorder {
 public:
  virtual void finish(const Simulation& result) = 0;
};

/// A file of the kind "simulation"; docs/simulation.md gives the layout.
[[nodiscard]] std::unique_ptr<RunFile> hdf5_run_file(const ModelFile& file,
                                                     const std::filesystem::path& path,
                                                     bool overwrite);

/// A row for each sample. Size distributions go beside it: for run.csv, in run.density.csv.
[[nodiscard]] std::unique_ptr<RunFile> csv_run_file(const ModelFile& file,
                                                    const std::filesystem::path& path,
                                                    bool overwrite);

}  // namespace stabmap

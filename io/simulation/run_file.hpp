// The results of one simulation, streamed to a file.
#pragma once

#include <memory>

#include "core/simulation/simulation.hpp"
#include "io/files/output_file.hpp"

namespace stabmap {

/// The file appears under its name at `finish`. Everything throws FileError.
class RunFile : public Recorder {
 public:
  virtual void finish(const SimulateResult& result) = 0;
};

/// For the run that `plan` describes. docs/reference/hdf5-format.md gives the layout in HDF5. CSV
/// has a row for each sample, and size distributions go beside it: for run.csv, in run.density.csv.
[[nodiscard]] std::unique_ptr<RunFile> open_run_file(const SimulateResult& plan,
                                                     const OutputFile& output);

}  // namespace stabmap

// The -o files of a job over a grid.
//
// The job always runs into an HDF5 file, and tables and figures are made from that at the end. If
// the user asked for none, a hidden one stands beside the first output until then, so that such a
// run can be resumed too.
#pragma once

#include "cli/options.hpp"
#include "io/grid/result_csv.hpp"
#include "io/plot/grid_figure.hpp"

namespace stabmap::cli {

struct GridOutputs {
  /// Throws if there is no output, or if a table or figure could not be written.
  explicit GridOutputs(const Arguments& arguments) {
    for (const std::string& path : arguments.all("--output")) {
      if (format_of(path, kAllFormats) != Format::h5) {
        derived.push_back(checked_output(path, arguments.has("--force")));
      } else if (result.empty()) {
        result = path;
      } else {
        throw InputError("only one output may be an .h5 file");
      }
    }
    hidden = result.empty() && !derived.empty();
    if (hidden) {
      const std::filesystem::path& first = derived.front().path;
      result = first.parent_path() / ("." + first.filename().string() + ".h5");
    }
    if (result.empty() && !arguments.has("--dry-run")) {
      throw InputError("the results need a file: add -o OUT.h5");
    }
    if (arguments.has("--force") || hidden) existing = IfExists::replace;
    if (arguments.has("--resume")) existing = IfExists::resume;
  }

  /// Writes the tables and figures.
  void finish(const ResultReader& reader) const {
    for (const OutputFile& output : derived) {
      is_figure(output.format) ? save_figure(grid_figure(reader, {}), output.path)
                               : write_result_csv(reader, {}, output.path, output.overwrite);
    }
    if (hidden) std::filesystem::remove(result);
  }

  std::filesystem::path result;
  bool hidden = false;
  IfExists existing = IfExists::refuse;
  std::vector<OutputFile> derived;
};

}  // namespace stabmap::cli

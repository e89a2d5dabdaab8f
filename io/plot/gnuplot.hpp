// Turns a Figure into a gnuplot script that draws to standard output.
//
// gnuplot runs what stands in backquotes, except inside single quotes, and takes some file names
// for commands. So all text is single-quoted and kept on one line, and no user's path enters the
// script.
#pragma once

#include <string>

#include "io/files/output_file.hpp"
#include "stabmap/figure.hpp"

namespace stabmap {

/// Within a multiplot, gnuplot 6 reads no data from the script itself. So series are data blocks
/// at its head, and rasters, which are binary, come from this open file.
inline constexpr int kRasterDescriptor = 3;

struct GnuplotScript {
  std::string text;
  std::string rasters;
};

[[nodiscard]] GnuplotScript gnuplot_script(const Figure& figure, Format format);

/// Throws FileError, naming `path`, if gnuplot is not installed. Call it before long work.
void require_gnuplot(const std::filesystem::path& path);

/// Writes PNG, SVG or PDF, by the extension. Throws FileError, and then leaves `path` alone.
void save_figure(const Figure& figure, const std::filesystem::path& path);

}  // namespace stabmap

// Turns a Figure into a gnuplot script that holds its own data and draws to standard output.
//
// gnuplot runs what stands in backquotes, except inside single quotes, and takes some file names
// for commands. So all text is single-quoted and kept on one line, and no path enters the script.
#pragma once

#include <string>

#include "io/files/output_file.hpp"
#include "stabmap/figure.hpp"

namespace stabmap {

[[nodiscard]] std::string gnuplot_script(const Figure& figure, Format format);

/// Throws FileError, naming `path`, if gnuplot is not installed. Call it before long work.
void require_gnuplot(const std::filesystem::path& path);

/// Writes PNG, SVG or PDF, by the extension. Throws FileError, and then leaves `path` alone.
void save_figure(const Figure& figure, const std::filesystem::path& path);

}  // namespace stabmap

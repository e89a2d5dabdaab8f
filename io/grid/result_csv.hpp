// A sweep as a table: one row for each point and equilibrium, with the last axis varying fastest.
#pragma once

#include <cstddef>
#include <filesystem>
#include <vector>

#include "io/hdf5/result_reader.hpp"

namespace stabmap {

/// Writes the rows of these equilibria, or of all if none is given, in bounded memory. Pending
/// points keep their rows, with empty cells, and so do the points of a census that have no
/// equilibrium.
void write_result_csv(const ResultReader& reader, std::span<const std::string> equilibria,
                      const std::filesystem::path& path, bool overwrite);

}  // namespace stabmap

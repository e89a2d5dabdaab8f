// What `sweep`, `info`, `export` and `plot` print about a file of results over a grid.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "io/grid/result_summary.hpp"

namespace stabmap::cli {

/// Its text and, on a terminal, a small picture; to standard output.
void print_summary(const ResultReader& reader, const ResultSummary& summary);

void note_if_partial(const Arguments& arguments, const std::string& path,
                     const ResultReader& reader);

}  // namespace stabmap::cli

#include "cli/terminal/summary_display.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>

#include "cli/options.hpp"
#include "cli/terminal/map_preview.hpp"
#include "cli/terminal/progress_display.hpp"

namespace stabmap::cli {

void print_summary(const ResultReader& reader, const ResultSummary& summary) {
  constexpr Cures kFlags{"'stabmap equilibria'", "--all", "--set numerics.equilibria={}"};
  fmt::print("{}", summary_text(reader.schema(), summary, kFlags));
  const char* no_colour = std::getenv("NO_COLOR");
  const int columns = terminal_columns(STDOUT_FILENO);
  if (columns > 0 && (no_colour == nullptr || *no_colour == '\0')) {
    fmt::print("\n{}", map_preview(reader, columns));
  }
}

void note_if_partial(const Arguments& arguments, const std::string& path,
                     const ResultReader& reader) {
  const std::string partial = describe_partial(reader.header(), reader.tally());
  if (!partial.empty()) print_note(arguments, fmt::format("{} is {}.", path, partial));
}

}  // namespace stabmap::cli

// stabmap converge: M against accuracy and time.
#include <fmt/format.h>

#include "cli/options.hpp"
#include "cli/terminal/progress_display.hpp"

namespace stabmap::cli {
namespace {

std::vector<int> parse_degrees(const std::string& text) {
  std::vector<double> numbers;
  for (std::size_t from = 0; from <= text.size();) {
    const std::size_t to = std::min(text.find(':', from), text.size());
    numbers.push_back(finite_number("--M", std::string_view(text).substr(from, to - from)));
    from = to + 1;
  }
  if (numbers.size() == 1) numbers.push_back(numbers[0]);
  if (numbers.size() == 2) numbers.push_back(1);
  const auto whole = [](double x) { return x >= 1 && x == std::floor(x); };
  if (numbers.size() > 3 || !std::ranges::all_of(numbers, whole) || numbers[0] > numbers[1]) {
    throw InputError(fmt::format(
        "--M {}: expected a rising range of positive whole numbers, as in 10:50:5", text));
  }
  // One value that is too large is enough for the analysis to refuse them all.
  const auto capped = [&](std::size_t i) {
    return int(std::min(numbers[i], kLargestMatrix + 1.0));
  };
  if (numbers[1] > kLargestMatrix) return {capped(1)};
  std::vector<int> degrees;
  for (int degree = capped(0); degree <= capped(1); degree += capped(2)) degrees.push_back(degree);
  return degrees;
}

Exit converge_main(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  ConvergeOptions options{.equilibria = named_equilibria(arguments)};
  if (arguments.has("--M")) options.degrees = parse_degrees(arguments.text("--M"));
  const std::vector<OutputFile> outputs = checked_outputs(arguments);
  const ConvergeResult result = run_converge(file, watched(options, arguments));
  return deliver(result, arguments, outputs);
}

}  // namespace

Command converge_command() {
  return {
      .name = "converge",
      .summary = "Compare the mesh size M with accuracy and time",
      .details =
          "The error is that of the matrix's raw eigenvalue against the verified rightmost root. "
          "The other commands polish and count, and reach the tolerance with a much smaller M.",
      .options = analysis_options(
          {{.name = "--M", .value = "FROM:TO:STEP", .help = "The values of M; by default 5:50:5"}},
          "The table as .h5 or .csv, or drawn as .png, .svg or .pdf", ""),
      .example = "stabmap converge daphnia.toml --equilibrium positive --M 10:50:5 -o error.png",
      .run = converge_main};
}

}  // namespace stabmap::cli

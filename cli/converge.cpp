// stabmap converge: M against accuracy and time.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/options.hpp"
#include "core/equilibrium/stability.hpp"
#include "io/convergence_file.hpp"

namespace stabmap::cli {
namespace {

std::vector<int> parse_degrees(const std::string& text, const Model& model) {
  const Place place{
      .file = "--M", .text = text, .column = 1, .width = static_cast<int>(text.size())};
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
    throw InputError(place, "expected a rising range of positive whole numbers", "as in 10:50:5");
  }
  if (numbers[1] > kLargestMatrix ||
      largest_matrix_size(model, static_cast<int>(numbers[1])) > kLargestMatrix) {
    throw InputError(place, fmt::format("the matrix would have more than {} rows", kLargestMatrix),
                     "use a smaller M");
  }
  const int step = static_cast<int>(std::min(numbers[2], numbers[1]));
  std::vector<int> degrees;
  for (int degree = static_cast<int>(numbers[0]); degree <= numbers[1]; degree += step)
    degrees.push_back(degree);
  return degrees;
}

void print_convergence(const NamedConvergence& named, double tolerance) {
  const Convergence& study = named.study;
  fmt::print("{}: {}", named.equilibrium, name_of(study.reference.status));
  if (study.rows.empty()) {
    fmt::print(", with no verified root to compare with\n");
    return;
  }
  const auto [root, error] = study.reference.roots[0];
  fmt::print(", rightmost root {:.15g}{} (error {:.0e})\n", root.real(),
             root.imag() == 0 ? "" : fmt::format(" ± {:.15g}i", root.imag()), error);
  fmt::print("{:>5} {:>5} {:>9}  {:>9}", "M", "size", "error", "total/ms");
  for (const std::string_view phase : kPhaseNames) fmt::print(" {:>11}", phase);
  fmt::print("\n");
  for (const ConvergenceRow& row : study.rows) {
    fmt::print("{:>5} {:>5} {:>9.1e}{} {:>9.3f}", row.degree, row.size, row.error,
               row.rightmost ? " " : "*", 1e3 * row.total_seconds());
    for (const double seconds : row.seconds) fmt::print(" {:>11.3f}", 1e3 * seconds);
    fmt::print("\n");
  }
  if (!std::ranges::all_of(study.rows, &ConvergenceRow::rightmost)) {
    fmt::print("* The matrix has another eigenvalue right of the one nearest to the root.\n");
  }
  if (study.sufficient_degree) {
    fmt::print("The smallest M that meets the tolerance {:g} is {}.\n", tolerance,
               *study.sufficient_degree);
  } else {
    fmt::print("No M in this range meets the tolerance {:g}.\n", tolerance);
  }
}

Exit run_converge(const Arguments& arguments) {
  const ModelFile file = load_model(arguments);
  const Model& model = file.model;
  const double tolerance = file.spectrum_options.tolerance;
  const std::vector<int> degrees = parse_degrees(arguments.text("--M", "5:50:5"), model);
  const std::vector<Output> outputs =
      checked_outputs(arguments, std::array{Format::csv, Format::png, Format::svg, Format::pdf});

  std::vector<NamedConvergence> studies;
  for (const std::size_t equilibrium : chosen_equilibria(arguments, model)) {
    studies.push_back({model.equilibria[equilibrium].name,
                       study_convergence(model, equilibrium, degrees, tolerance)});
    if (arguments.has("--json")) continue;
    if (studies.size() > 1) fmt::print("\n");
    print_convergence(studies.back(), tolerance);
  }
  if (arguments.has("--json")) print_json(convergence_json(studies));
  const Figure figure = convergence_figure(model.title, studies, tolerance);
  for (const auto& [path, format] : outputs) {
    if (format == Format::csv) {
      write_convergence_csv(path, studies);
    } else if (figure.panels.empty()) {
      throw InputError("there is nothing to draw: no equilibrium has a verified root here");
    } else {
      save_figure(figure, path);
    }
  }
  return Exit::done;
}

}  // namespace

Command converge_command() {
  return {
      .name = "converge",
      .summary = "Compare the mesh size M with accuracy and time",
      .details =
          "The error is that of the matrix's raw eigenvalue against the verified rightmost root. "
          "The other commands polish and count, and reach the tolerance with a much smaller M.",
      .options = {file_option(),
                  {.name = "--M",
                   .value = "FROM:TO:STEP",
                   .help = "The values of M; by default 5:50:5"},
                  set_option(),
                  equilibrium_option(),
                  output_option("The table as .csv, or drawn as .png, .svg or .pdf"),
                  force_option(),
                  json_option(),
                  quiet_option()},
      .example = "stabmap converge daphnia.toml --equilibrium positive --M 10:50:5 -o error.png",
      .run = run_converge};
}

}  // namespace stabmap::cli

// Model files, and the flags that change or select parts of one.
//
// Everything here throws InputError for bad input, with its place and, where it can, the cure.
#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/delay_check.hpp"
#include "core/model/model.hpp"
#include "core/model/scenario.hpp"
#include "core/spectrum/spectrum.hpp"
#include "sweep/axis.hpp"

namespace stabmap {

/// What decides a sweep's numbers, apart from its axes and solver: one line of canonical text for
/// each named part, such as "parameter mu", "equation of S" or "numerics.M". Comments, layout,
/// the title, [sweep] and [simulate] make no difference to it.
using Fingerprint = std::map<std::string, std::string>;

struct ModelFile {
  std::string name;                    ///< What messages call it: the path as given
  std::string text;                    ///< Decoded to UTF-8, with Unix line ends
  std::vector<std::string> overrides;  ///< Each `NAME=VALUE` as given; already applied
  Model model;                         ///< May have no equilibria
  std::vector<Axis> axes;              ///< Of [sweep]; may be empty
  SpectrumOptions sweep_options;       ///< [numerics], with 1 eigenvalue unless it says otherwise
  SpectrumOptions spectrum_options;    ///< The same, with 6
  Scenario scenario;                   ///< [simulate]
  Fingerprint fingerprint;
};

/// Each override is `NAME=VALUE`, for a parameter or a dotted key such as `numerics.M`.
/// Throws FileError if the file cannot be read.
[[nodiscard]] ModelFile load_model_file(const std::filesystem::path& path,
                                        std::span<const std::string> overrides = {});

/// The same from a file's bytes. Its `text`, `overrides` and `name` give any ModelFile again.
[[nodiscard]] ModelFile parse_model_file(std::string_view bytes,
                                         std::span<const std::string> overrides = {},
                                         std::string_view name = "model");

/// The axes of the `--axis` flags (`mu=0.01:0.35:200[:log]`) or, if there are none, the file's.
/// Throws if that leaves none, if one is repeated, or if the grid is too large.
[[nodiscard]] std::vector<Axis> select_axes(const ModelFile& file,
                                            std::span<const std::string> flags = {});

/// An interval of one parameter; from < to.
struct ParameterRange {
  std::size_t parameter = 0;
  double from = 0;
  double to = 0;
};

/// Reads the text of `--vary`, such as `C=0.3:1.2`.
[[nodiscard]] ParameterRange parse_range(const Model& model, std::string_view text);

/// Indices of the named equilibria, in the file's order and each once; all if `names` is empty.
/// Throws if the model has none.
[[nodiscard]] std::vector<std::size_t> select_equilibria(const Model& model,
                                                         std::span<const std::string> names = {});

[[nodiscard]] std::size_t find_parameter(const Model& model, std::string_view name);
[[nodiscard]] std::size_t find_variable(const Model& model, std::string_view name);

}  // namespace stabmap

// A reduced ODE as the input files of XPPAUT, AUTO-07p and MatCont.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/reduction/reduction.hpp"

namespace stabmap {

struct OdeExport {
  const Model& model;
  const ReducedOde& ode;
  std::vector<double> start;       ///< The ODE's first state
  std::vector<std::string> notes;  ///< Sentences for the opening comment
};

/// A .ode file that integrates until `until`. Throws InputError if XPPAUT cannot hold it.
[[nodiscard]] std::string xpp_file(const OdeExport& source, double until);

struct AutoFiles {
  std::string equations;  ///< NAME.f90
  std::string constants;  ///< c.NAME, which continues the start in the first parameter
};

[[nodiscard]] AutoFiles auto_files(const OdeExport& source);

/// `name` made fit for a MATLAB function, which must be called like its file.
[[nodiscard]] std::string matcont_name(std::string_view name);
[[nodiscard]] std::string matcont_file(const OdeExport& source, std::string_view name);

}  // namespace stabmap

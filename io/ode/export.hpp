// A reduced ODE as the input files of XPPAUT, AUTO-07p and MatCont. See also io/report.hpp.
#pragma once

#include <string>
#include <string_view>

namespace stabmap {

/// `name` made fit for a MATLAB function, which must be called like its file.
[[nodiscard]] std::string matcont_name(std::string_view name);

}  // namespace stabmap

// A reduced ODE as straight-line code in another language.
//
// Whatever is used twice, or would make a formula too long, gets a name and a line of its own.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/reduction/reduction.hpp"

namespace stabmap {

using OpFormat = std::pair<Op, std::string_view>;

struct Dialect {
  std::size_t longest_name = 0;
  std::string_view reserved;  ///< Lower-case words, with spaces between them
  /// Formats for the operations that the language writes its own way. They yield a name or a call,
  /// or stand in brackets.
  std::span<const OpFormat> formats;
  bool fortran = false;  ///< `**` for powers, and `d` for exponents
};

struct NamedFormula {
  std::string name;
  std::string formula;
};

struct OdeProgram {
  std::vector<std::string> parameters;
  std::vector<NamedFormula> steps;    ///< Each mentions only those before it
  std::vector<NamedFormula> rates;    ///< For each state: its name, and its derivative
  std::vector<NamedFormula> outputs;  ///< The variables that are not states
  std::vector<std::string> legend;    ///< Sentences that say what the names stand for
};

[[nodiscard]] OdeProgram translate_ode(const Model& model, const ReducedOde& ode,
                                       const Dialect& dialect);

/// The shortest digits that read back as the same double.
[[nodiscard]] std::string number_text(double value, const Dialect& dialect);

}  // namespace stabmap

#include "io/ode/export.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/ode/names.hpp"
#include "io/ode/program.hpp"
#include "io/report.hpp"

namespace stabmap {
namespace {

struct OdeExport {
  const Model& model;
  const ReducedOde& ode;
  std::vector<double> start;       ///< The ODE's first state
  std::vector<std::string> notes;  ///< Sentences for the opening comment
};

struct AutoFiles {
  std::string equations;  ///< NAME.f90
  std::string constants;  ///< c.NAME, which continues the start in the first parameter
};

constexpr auto kXppFormats = std::to_array<OpFormat>(
    {{Op::when, "(if({1})then({0})else(0))"},
     {Op::expm1, "(2*exp(({0})/2)*sinh(({0})/2))"},
     {Op::log1p, "log(1 + {0})"},
     {Op::gamma,
      "(if(({0})>0)then(exp(lgamma({0})))else(pi/sin(pi*({0}))/exp(lgamma(1 - ({0})))))"},
     {Op::floor, "flr({0})"},
     {Op::positive, "(({0})>0)"},
     {Op::step, "((1 + sign({0}))/2)"}});
constexpr Dialect kXppDialect{
    .longest_name = 9,
    .reserved =
        "abs acos asin atan atan2 besseli besselj bessely ceil cos cosh del_shft delay done else "
        "end erf erfc exp flr heav hom_bcs if int ishift lgamma ln log log10 max min mod mouse_x "
        "mouse_y mouse_vx mouse_vy normal not nxxqq of pi poisson ran set shift sign sin sinh sqrt "
        "start sum t tan tanh then arg1 arg2 arg3 arg4 arg5 arg6 arg7 arg8 arg9 arg10 arg11 arg12 "
        "arg13 arg14 arg15 arg16 arg17 arg18 arg19 arg20",
    .formats = kXppFormats};
/// XPPAUT 6.11 gives up, or crashes, a little beyond these.
constexpr std::size_t kMostXppQuantities = 1900;
constexpr std::size_t kMostXppParameters = 290;
/// Rows of XPPAUT's output.
constexpr double kXppSamples = 10000;

constexpr auto kAutoFormats = std::to_array<OpFormat>(
    {{Op::when, "merge({0}, 0d0, {1} > 0.5d0)"},
     {Op::expm1, "(2*exp(({0})/2)*sinh(({0})/2))"},
     {Op::log1p, "(2*atanh(({0})/(2 + {0})))"},
     {Op::lgamma, "log_gamma({0})"},
     {Op::floor, "({0} - modulo({0}, 1d0))"},
     {Op::positive, "merge(1d0, 0d0, {0} > 0)"},
     {Op::step, "(merge(0.5d0, 0d0, {0} > 0) + merge(0.5d0, 0d0, {0} >= 0))"}});
/// AUTO shows 13 characters of a name.
constexpr Dialect kAutoDialect{.longest_name = 13,
                               .reserved =
                                   "abs acos asin atan atan2 atanh cos cosh erf exp f gamma log "
                                   "log_gamma max merge min modulo "
                                   "now par period rates sin sinh sqrt tan tanh u",
                               .formats = kAutoFormats,
                               .fortran = true};
/// Fortran allows 132.
constexpr std::size_t kFortranWidth = 94;

constexpr auto kMatlabFormats =
    std::to_array<OpFormat>({{Op::when, "sum(repmat({0}, 1, double({1} > 0.5)))"},
                             {Op::lgamma, "real(gammaln({0}))"},
                             {Op::positive, "double({0} > 0)"},
                             {Op::step, "((1 + sign({0}))/2)"}});
constexpr Dialect kMatlabDialect{
    .longest_name = 63,
    .reserved =
        "abs break case catch classdef continue cos cosh do dydt else elseif end endfor "
        "endfunction endif endwhile exp for fun_eval function global if init log max min otherwise "
        "outputs parfor persistent return sin sinh spmd sqrt state switch t tan tanh try until "
        "varargin while zeros acos asin atan atan2 double erf expm1 floor gamma gammaln log1p real "
        "repmat sign sum",
    .formats = kMatlabFormats};

std::string opening(std::string_view marker, const OdeExport& source, const OdeProgram& program) {
  std::string text = source.model.title.empty() ? "" : comment_lines(marker, source.model.title);
  text += comment_lines(marker,
                        fmt::format("Reduced by stabmap to an ODE of dimension {}, with M = {}.",
                                    program.rates.size(), source.ode.degree));
  for (const std::string& note : source.notes) text += comment_lines(marker, note);
  for (const std::string& sentence : program.legend) text += comment_lines(marker, sentence);
  return text;
}

// AUTO keeps PAR(10) to PAR(14) for itself.
std::size_t auto_index(std::size_t i) { return i < 9 ? i + 1 : i + 6; }

// Between two ampersands a line may break anywhere, but a space reads best.
std::string fortran_line(std::string_view statement) {
  std::string text = "  ";
  while (statement.size() > kFortranWidth) {
    const std::size_t space = statement.rfind(' ', kFortranWidth);
    const std::size_t end = space < kFortranWidth && space > 0 ? space + 1 : kFortranWidth;
    text += fmt::format("{}&\n    &", statement.substr(0, end));
    statement.remove_prefix(end);
  }
  return fmt::format("{}{}\n", text, statement);
}

std::string auto_rates(const OdeProgram& program) {
  std::string text =
      "subroutine rates(u, par, f, now)\n  implicit double precision (a-z)\n"
      "  dimension u(*), par(*), f(*), now(*)\n";
  for (std::size_t i = 0; i < program.parameters.size(); ++i) {
    text += fmt::format("  {} = par({})\n", program.parameters[i], auto_index(i));
  }
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    text += fmt::format("  {} = u({})\n", program.rates[i].name, i + 1);
  }
  for (const NamedFormula& step : program.steps)
    text += fortran_line(step.name + " = " + step.formula);
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    text += fortran_line(fmt::format("f({}) = {}", i + 1, program.rates[i].formula));
  }
  for (std::size_t i = 0; i < program.outputs.size(); ++i) {
    text += fortran_line(fmt::format("now({}) = {}", i + 1, program.outputs[i].formula));
  }
  return text + "end subroutine rates\n";
}

std::string auto_entry_points(const OdeExport& source, const OdeProgram& program) {
  std::string start;
  for (std::size_t i = 0; i < program.parameters.size(); ++i) {
    start += fmt::format("  par({}) = {}\n", auto_index(i),
                         number_text(source.model.parameters[i].value, kAutoDialect));
  }
  for (std::size_t i = 0; i < source.start.size(); ++i) {
    start += fmt::format("  u({}) = {}\n", i + 1, number_text(source.start[i], kAutoDialect));
  }
  std::string shown;
  for (std::size_t i = 0; i < program.outputs.size(); ++i) {
    shown += fmt::format("  par({}) = now({})\n", auto_index(program.parameters.size() + i), i + 1);
  }
  return fmt::format(R"(
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *), now({0})
  call rates(u, par, f, now)
end subroutine func

subroutine stpnt(ndim, u, par, t)
  integer ndim
  double precision u(ndim), par(*), t
{1}end subroutine stpnt

subroutine pvls(ndim, u, par)
  integer ndim
  double precision u(ndim), par(*), f(ndim), now({0})
  call rates(u, par, f, now)
{2}end subroutine pvls

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt
)",
                     std::max<std::size_t>(1, program.outputs.size()), start, shown);
}

std::string auto_constants(const OdeExport& source, const OdeProgram& program) {
  std::vector<std::string> parameters;
  const auto name = [&parameters](const std::string& text) {
    parameters.push_back(fmt::format("{}: '{}'", auto_index(parameters.size()), text));
  };
  for (const std::string& parameter : program.parameters) name(parameter);
  for (const NamedFormula& output : program.outputs) name(output.name);
  std::vector<std::string> states;
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    states.push_back(fmt::format("{}: '{}'", i + 1, program.rates[i].name));
  }
  // A step is measured over all the states together.
  double length = 1;
  for (const double value : source.start) length = std::hypot(length, value);
  return fmt::format(R"(parnames = {{{}}}
unames = {{{}}}
NDIM = {}, NPAR = {}, IPS = 1, IRS = 0, ILP = 1, ICP = [1]
NTST = 30, NCOL = 4, IAD = 3, ISP = 2, ISW = 1, IPLT = 0, NBC = 0, NINT = 0
NMX = 200, NPR = 50, MXBF = 0, IID = 2, ITMX = 20, ITNW = 7, NWTN = 3, JAC = 0
EPSL = 1e-8, EPSU = 1e-8, EPSS = 1e-6
DS = {:.1e}, DSMIN = 1e-7, DSMAX = {:.1e}, IADS = 1
)",
                     fmt::join(parameters, ",\n  "), fmt::join(states, ",\n  "), states.size(),
                     std::max<std::size_t>(36, auto_index(parameters.size())), length / 500,
                     length / 50);
}

std::string xpp_file(const OdeExport& source, double until) {
  const OdeProgram program = translate_ode(source.model, source.ode, kXppDialect);
  const std::size_t quantities =
      program.steps.size() + program.rates.size() + program.outputs.size();
  if (quantities > kMostXppQuantities || program.parameters.size() > kMostXppParameters) {
    throw InputError(
        fmt::format(
            "XPPAUT holds {} quantities and {} parameters, but with M = {} this ODE has {} and {}; "
            "lower numerics.M",
            kMostXppQuantities, kMostXppParameters, source.ode.degree, quantities,
            program.parameters.size()))
        .about("to");
  }
  std::string text = opening("#", source, program);
  for (std::size_t i = 0; i < program.parameters.size(); ++i) {
    text += fmt::format("par {}={}\n", program.parameters[i],
                        number_text(source.model.parameters[i].value, kXppDialect));
  }
  // With a space before the equals sign, XPPAUT would read the name as a command.
  for (const auto& [name, formula] : program.steps) text += fmt::format("{}={}\n", name, formula);
  for (const auto& [name, formula] : program.rates) text += fmt::format("{}'={}\n", name, formula);
  for (const auto& [name, formula] : program.outputs) {
    text += fmt::format("aux {}={}\n", name, formula);
  }
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    text += fmt::format("init {}={}\n", program.rates[i].name, source.start[i]);
  }
  return text + fmt::format(
                    "@ meth=cvode, tol=1e-10, atol=1e-12, total={0}, dt={1}, maxstor={2}, "
                    "bound=1e30, xhi={0}\ndone\n",
                    until, until / kXppSamples, 2 * kXppSamples);
}

AutoFiles auto_files(const OdeExport& source) {
  const OdeProgram program = translate_ode(source.model, source.ode, kAutoDialect);
  return {opening("!", source, program) + "\n" + auto_rates(program) +
              auto_entry_points(source, program),
          auto_constants(source, program)};
}

std::string matcont_file(const OdeExport& source, std::string_view name) {
  const OdeProgram program = translate_ode(source.model, source.ode, kMatlabDialect);
  std::string arguments = "t, state";
  std::vector<std::string> values;
  for (std::size_t i = 0; i < program.parameters.size(); ++i) {
    arguments += ", " + program.parameters[i];
    values.push_back(number_text(source.model.parameters[i].value, kMatlabDialect));
  }
  std::string body;
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    body += fmt::format("{} = state({});\n", program.rates[i].name, i + 1);
  }
  for (const NamedFormula& step : program.steps) body += step.name + " = " + step.formula + ";\n";
  body += fmt::format("dydt = zeros({}, 1);\n", program.rates.size());
  for (std::size_t i = 0; i < program.rates.size(); ++i) {
    body += fmt::format("dydt({}) = {};\n", i + 1, program.rates[i].formula);
  }
  body += fmt::format("outputs = zeros({}, 1);\n", program.outputs.size());
  for (std::size_t i = 0; i < program.outputs.size(); ++i) {
    body += fmt::format("outputs({}) = {};  % {}\n", i + 1, program.outputs[i].formula,
                        program.outputs[i].name);
  }
  return fmt::format(R"(function out = {}
{}out = {{@init, @fun_eval, [], [], [], [], [], [], []}};

function [tspan, y0, options, parameters] = init
tspan = [0, 100];
y0 = [
  {}];
options = odeset();
parameters = [
  {}];

function [dydt, outputs] = fun_eval({})
{})",
                     matcont_name(name), opening("%", source, program),
                     fmt::join(source.start, "\n  "), fmt::join(values, "\n  "), arguments, body);
}

/// The text of each file. MatCont's function is called after `path`.
std::vector<std::string> sources_of(const ReduceResult& result, const std::filesystem::path& path) {
  if (!result.equations) throw InputError("the reduction was cancelled, so there is no ODE");
  const ModelFile& file = result.equations->file;
  const OdeExport source{file.model, result.equations->ode, result.start, result.notes};
  if (result.tool == Tool::xpp) return {xpp_file(source, result.until)};
  if (result.tool == Tool::matcont) {
    return {matcont_file(source,
                         (path.empty() ? std::filesystem::path(file.name) : path).stem().string())};
  }
  AutoFiles files = auto_files(source);
  return {std::move(files.equations), std::move(files.constants)};
}

}  // namespace

std::string matcont_name(std::string_view name) {
  return NameBook(kMatlabDialect.longest_name, kMatlabDialect.reserved).claim(name);
}

std::string text_of(const ReduceResult& result) { return sources_of(result, {})[0]; }

std::vector<std::filesystem::path> reduction_paths(Tool tool, const std::filesystem::path& path,
                                                   bool overwrite) {
  std::vector paths{path};
  if (tool == Tool::auto07p) {
    if (path.extension() != ".f90")
      throw InputError(path.string() + ": for AUTO the name must end in .f90");
    paths.push_back(path.parent_path() / ("c." + path.stem().string()));
  }
  for (const auto& each : paths) const StagedFile trial(each, overwrite);
  return paths;
}

void save_reduction(const ReduceResult& result, std::span<const std::filesystem::path> paths) {
  const std::vector<std::string> texts = sources_of(result, paths[0]);
  for (std::size_t i = 0; i < paths.size(); ++i) write_file(paths[i], texts[i]);
}

}  // namespace stabmap

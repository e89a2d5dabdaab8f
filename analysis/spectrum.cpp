// The equilibria, their roots and the verdicts at one point.
#include "analysis/analyses.hpp"
#include "analysis/options.hpp"
#include "core/stability/stability.hpp"

namespace stabmap {
namespace {

EquilibriumSpectrum named_spectrum(const ModelFile& file, std::size_t equilibrium) {
  const Model& model = file.model;
  const PointReport report =
      analyse(model, equilibrium, model.parameter_values(), file.spectrum_options);
  const Spectrum& spectrum = report.spectrum;
  EquilibriumSpectrum named;
  named.name = model.equilibria[equilibrium].name;
  named.status = spectrum.status;
  named.reason = spectrum.reason;
  named.unstable = spectrum.unstable;
  named.degree = spectrum.degree;
  named.matrix_spectrum = spectrum.matrix_spectrum;
  for (std::size_t i = 0; i < report.state.size(); ++i) {
    named.state[model.variables[i].name] = report.state[i];
  }
  for (const Root& root : spectrum.roots) {
    named.eigenvalues.push_back(root.value);
    named.errors.push_back(root.error);
  }
  for (std::size_t p = 0; p < report.stage_ages.size(); ++p) {
    const Population& population = model.populations[p];
    const std::string prefix =
        model.populations.size() > 1 ? model.variables[population.variable].name + '.' : "";
    for (std::size_t s = 0; s < report.stage_ages[p].size(); ++s) {
      named.stage_ages.emplace_back(prefix + population.stages[s].name, report.stage_ages[p][s]);
    }
  }
  return named;
}

}  // namespace

SpectrumResult run_spectrum(const ModelFile& file, const PointOptions& options) {
  SpectrumResult result{{info_of(file)}};
  for_each_equilibrium(file, options, result, [&](std::size_t equilibrium, Monitor&) {
    const Status status = result.equilibria.emplace_back(named_spectrum(file, equilibrium)).status;
    if (status == Status::unresolved || status == Status::failed) result.verified = false;
  });
  return result;
}

}  // namespace stabmap

// The stability map.
#include "analysis/analyses.hpp"
#include "analysis/options.hpp"
#include "sweep/map_job.hpp"

namespace stabmap {

Job sweep_job(const ModelFile& file, const SweepOptions& options) {
  return map_job(file.model, file.sweep_options,
                 {select_axes(file, options.axes),
                  select_equilibria(file.model, options.equilibria), options.solver});
}

}  // namespace stabmap

#include "core/lanes/lane_spectra.hpp"

#include <algorithm>

namespace stabmap {

void LaneSpectra::solve(const StateBatch& states, std::bitset<kBatch> wanted, RootBatch& roots) {
  wanted &= states.smooth;
  roots.verified = {};
  if (wanted.none()) return;
  for (std::size_t i = 0; i < states.state.size(); ++i)
    std::ranges::copy(states.state[i], program_.tape.input(i).begin());
  program_.tape.run(kBatch);
  for (std::size_t lane = 0; lane < kBatch; ++lane)
    request_.uncertainty[lane] = wanted[lane] ? states.uncertainty[lane] : NAN;
  simd::find_roots(program_, request_, roots, scratch_);
}

void LaneSpectra::fill(const StateBatch& states, const RootBatch& roots, std::size_t lane,
                       Verdict& verdict) const {
  verdict.state.resize(states.state.size());
  verdict.state_errors.resize(states.state.size());
  for (std::size_t i = 0; i < states.state.size(); ++i) {
    verdict.state[i] = states.state[i][lane] + 0.0;  // Not -0
    verdict.state_errors[i] = states.errors[i][lane];
  }
  Spectrum& spectrum = verdict.spectrum;
  spectrum.rightmost = static_cast<std::size_t>(request_.wanted);
  spectrum.roots.resize(spectrum.rightmost);
  for (std::size_t k = 0; k < spectrum.rightmost; ++k) {
    const RootBatch::Entry& root = roots.roots[k];
    spectrum.roots[k] = {{root.real[lane], root.imaginary[lane]}, root.error[lane]};
  }
  spectrum.unstable = static_cast<int>(roots.unstable[lane]);
  spectrum.status = roots.unstable[lane] > 0 ? Status::unstable : Status::stable;
}

}  // namespace stabmap

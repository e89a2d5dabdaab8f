// From a batch of verified equilibria to their verdicts.
#pragma once

#include <span>

#include "core/lanes/roots_simd.hpp"
#include "core/lanes/states_simd.hpp"
#include "core/stability/verdict.hpp"

namespace stabmap {

/// Owns its workspace: one for each thread.
class LaneSpectra {
 public:
  LaneSpectra(CharacteristicProgram program, const SpectrumOptions& options)
      : program_(std::move(program)), request_{options.eigenvalues, options.tolerance} {}

  /// Its parameters must be set before `solve`.
  [[nodiscard]] Tape& tape() { return program_.tape; }

  /// Finds the roots in the lanes that are `wanted`, from the guesses in `roots`.
  void solve(const StateBatch& states, std::bitset<kBatch> wanted, RootBatch& roots);

  /// Of a lane that is verified.
  void fill(const StateBatch& states, const RootBatch& roots, std::size_t lane,
            Verdict& verdict) const;

 private:
  CharacteristicProgram program_;
  simd::RootRequest request_;
  simd::Vector scratch_;
};

}  // namespace stabmap

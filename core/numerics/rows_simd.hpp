// Elementwise operations on rows of numbers. Every `count` is a multiple of kLanes.
#pragma once

#include <cstddef>
#include <span>

#include "core/numerics/operation.hpp"

namespace stabmap::simd {

/// Runs the instructions, whose operands are offsets into `rows`.
void run_rows(std::span<const Instruction> code, double* rows, std::size_t count);

/// Replaces each value by its exponential.
void exponentiate(double* values, std::size_t count);

}  // namespace stabmap::simd

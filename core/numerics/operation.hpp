// The elementary operations that expressions are made of, and their meaning on numbers.
#pragma once

#include <cstdint>

namespace stabmap {

enum class Op : std::uint8_t {
  constant,
  input,
  // Two operands.
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  chain,  ///< a * b, but 0 where b is 0 whatever a is: a derivative times a change
  // One operand.
  negate,
  exp,
  log,
  sqrt,
  sin,
  cos,
  tan,
  sinh,
  cosh,
  tanh,
  abs,
  step,  ///< 0, 1/2 or 1 as the operand is negative, zero or positive
};

[[nodiscard]] constexpr bool is_leaf(Op op) { return op <= Op::input; }
[[nodiscard]] constexpr bool is_binary(Op op) { return op >= Op::add && op <= Op::chain; }

/// The meaning of an operation that is not a leaf. `b` is ignored if it has one operand.
[[nodiscard]] double compute(Op op, double a, double b);

/// One operation of a compiled expression.
struct Instruction {
  Op op;
  std::uint32_t result, a, b;  ///< Offsets into the registers
};

}  // namespace stabmap

#include "core/numerics/operation.hpp"

#include <cassert>
#include <cmath>

namespace stabmap {

double compute(Op op, double a, double b) {
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::min: return a < b || std::isnan(a) ? a : b;
    case Op::max: return a > b || std::isnan(a) ? a : b;
    case Op::chain: return b == 0 ? 0 : a * b;
    case Op::negate: return -a;
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::abs: return std::abs(a);
    case Op::step: return a == 0 ? 0.5 : static_cast<double>(a > 0);
    case Op::constant:
    case Op::input: break;
  }
  assert(false && "a leaf is not an operation");
  return 0;
}

}  // namespace stabmap

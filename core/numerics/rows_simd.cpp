#include "core/numerics/rows_simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/rows_simd.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace stabmap::simd::HWY_NAMESPACE {

template <Op op>
HWY_INLINE Pack operate(Pack a, Pack b) {
  switch (op) {
    case Op::add: return hn::Add(a, b);
    case Op::subtract: return hn::Sub(a, b);
    case Op::multiply: return hn::Mul(a, b);
    case Op::divide: return hn::Div(a, b);
    case Op::power: return power_of(a, b);
    case Op::min: return hn::IfThenElse(hn::Or(hn::Lt(a, b), hn::IsNaN(a)), a, b);
    case Op::max: return hn::IfThenElse(hn::Or(hn::Gt(a, b), hn::IsNaN(a)), a, b);
    case Op::chain: return hn::IfThenZeroElse(hn::Eq(b, all(0)), hn::Mul(a, b));
    case Op::negate: return hn::Neg(a);
    case Op::exp: return exp_of(a);
    case Op::log: return log_of(a);
    case Op::sqrt: return hn::Sqrt(a);
    case Op::sin: return sin_of(a);
    case Op::cos: return cos_of(a);
    case Op::atan: return guarded(within(a, 1e150), hn::Atan(kTag, a), op, a, a);
    case Op::expm1: {
      const auto valid = within(a, 700);
      return guarded(valid, hn::Expm1(kTag, hn::IfThenElseZero(valid, a)), op, a, a);
    }
    case Op::log1p: {
      const auto valid = positive(hn::Add(a, all(1)));
      return guarded(valid, hn::Log1p(kTag, hn::IfThenElseZero(valid, a)), op, a, a);
    }
    case Op::abs: return hn::Abs(a);
    case Op::floor: return hn::Floor(a);
    case Op::positive:
      return hn::IfThenElse(hn::IsNaN(a), a, hn::IfThenElseZero(hn::Gt(a, all(0)), all(1)));
    default: return lane_by_lane(op, a, b);
  }
}

template <Op op>
HWY_INLINE void run_row(const Instruction& step, double* rows, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kWidth) {
    store(operate<op>(load(rows + step.a + i), load(rows + step.b + i)), rows + step.result + i);
  }
}

void run_rows(std::span<const Instruction> code, double* rows, std::size_t count) {
  for (const Instruction step : code) {
    switch (step.op) {
      case Op::either:
      case Op::add: run_row<Op::add>(step, rows, count); break;
      case Op::subtract: run_row<Op::subtract>(step, rows, count); break;
      case Op::multiply: run_row<Op::multiply>(step, rows, count); break;
      case Op::divide: run_row<Op::divide>(step, rows, count); break;
      case Op::power: run_row<Op::power>(step, rows, count); break;
      case Op::min: run_row<Op::min>(step, rows, count); break;
      case Op::max: run_row<Op::max>(step, rows, count); break;
      case Op::when:
      case Op::chain: run_row<Op::chain>(step, rows, count); break;
      case Op::negate: run_row<Op::negate>(step, rows, count); break;
      case Op::exp: run_row<Op::exp>(step, rows, count); break;
      case Op::log: run_row<Op::log>(step, rows, count); break;
      case Op::sqrt: run_row<Op::sqrt>(step, rows, count); break;
      case Op::sin: run_row<Op::sin>(step, rows, count); break;
      case Op::cos: run_row<Op::cos>(step, rows, count); break;
      case Op::atan: run_row<Op::atan>(step, rows, count); break;
      case Op::expm1: run_row<Op::expm1>(step, rows, count); break;
      case Op::log1p: run_row<Op::log1p>(step, rows, count); break;
      case Op::abs: run_row<Op::abs>(step, rows, count); break;
      case Op::floor: run_row<Op::floor>(step, rows, count); break;
      case Op::positive: run_row<Op::positive>(step, rows, count); break;
      default:
        for (std::size_t i = 0; i < count; ++i) {
          rows[step.result + i] = compute(step.op, rows[step.a + i], rows[step.b + i]);
        }
    }
  }
}

void exponentiate(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kWidth) store(exp_of(load(values + i)), values + i);
}

}  // namespace stabmap::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stabmap::simd {

HWY_EXPORT(run_rows);
HWY_EXPORT(exponentiate);

void run_rows(std::span<const Instruction> code, double* rows, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(run_rows)(code, rows, count);
}

void exponentiate(double* values, std::size_t count) {
  HWY_DYNAMIC_DISPATCH(exponentiate)(values, count);
}

}  // namespace stabmap::simd
#endif

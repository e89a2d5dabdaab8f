#include "core/spectrum/winding_simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/spectrum/winding_simd.cpp"
#include <hwy/foreach_target.h>

#include "core/certify/chord-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace stabmap::simd::HWY_NAMESPACE {

// A complex matrix in each lane.
struct MatrixPack {
  double* data;
  std::size_t n;

  [[nodiscard]] HWY_INLINE ComplexPack get(std::size_t entry) const {
    return load_complex(data + 2 * kWidth * entry, kWidth);
  }
  HWY_INLINE void set(std::size_t entry, ComplexPack z) const {
    store_complex(z, data + 2 * kWidth * entry, kWidth);
  }
};

// One step of Gaussian elimination, in which each lane chooses its own pivot. Returns the pivot,
// with the sign of the exchanges.
ComplexPack eliminate(const MatrixPack& a, std::size_t k) {
  const std::size_t n = a.n;
  Pack sign = all(1);
  for (std::size_t i = k + 1; i < n; ++i) {
    const auto better = hn::Gt(size_of(a.get(i * n + k)), size_of(a.get(k * n + k)));
    if (hn::AllFalse(kTag, better)) continue;
    sign = hn::IfThenElse(better, hn::Neg(sign), sign);
    for (std::size_t j = k; j < n; ++j) {
      const ComplexPack upper = a.get(k * n + j);
      const ComplexPack lower = a.get(i * n + j);
      a.set(k * n + j, select(better, lower, upper));
      a.set(i * n + j, select(better, upper, lower));
    }
  }
  const ComplexPack pivot = a.get(k * n + k);
  const Pack norm = hn::Max(inner(pivot, pivot), all(kUnderflow));
  const ComplexPack inverse = scaled({pivot.re, hn::Neg(pivot.im)}, hn::Div(all(1), norm));
  for (std::size_t i = k + 1; i < n; ++i) {
    const ComplexPack multiple = product(a.get(i * n + k), inverse);
    for (std::size_t j = k + 1; j < n; ++j) {
      a.set(i * n + j, difference(a.get(i * n + j), product(multiple, a.get(k * n + j))));
    }
  }
  return scaled(pivot, sign);
}

HWY_INLINE ComplexPack determinant(const MatrixPack& a) {
  const std::size_t n = a.n;
  ComplexPack pivots{all(1), all(0)};
  for (std::size_t k = 0; k + 2 < n; ++k) pivots = product(pivots, eliminate(a, k));
  const std::size_t last = n * n - 1;
  return product(pivots, difference(product(a.get(last - n - 1), a.get(last)),
                                    product(a.get(last - n), a.get(last - 1))));
}

// Of one or two equations, without storing the entries.
template <std::size_t n>
HWY_INLINE void sample_small_determinant(const MatrixFunction& matrix, const Line& line,
                                         const double* memories, double* samples,
                                         std::size_t offset) {
  const std::span<const MatrixFunction::Term> terms = matrix.terms;
  const std::size_t count = line.count;
  std::array<Pack, n * n> constant;
  std::array<Pack, n> rise;
  for (std::size_t e = 0; e < n * n; ++e) constant[e] = all(matrix.constant[e]);
  for (std::size_t r = 0; r < n; ++r) {
    constant[r * n + r] = hn::MulAdd(all(matrix.mass[r]), all(line.sigma), constant[r * n + r]);
    rise[r] = all(matrix.mass[r] * line.step);
  }
  Pack index = hn::Iota(kTag, 0);
  for (std::size_t i = 0; i < count; i += kWidth, index = hn::Add(index, all(kWidth))) {
    std::array<ComplexPack, n * n> a;
#pragma GCC unroll 4
    for (std::size_t e = 0; e < n * n; ++e)
      a[e] = {constant[e], e % (n + 1) == 0 ? hn::Mul(rise[e / n], index) : all(0)};
    for (const MatrixFunction::Term& term : terms) {
      const ComplexPack memory = load_complex(memories + 2 * count * term.memory + i, count);
#pragma GCC unroll 4
      for (std::size_t e = 0; e < n * n; ++e) {
        if (term.entry == e) a[e] = add_multiple(a[e], all(term.coefficient), memory);
      }
    }
    if constexpr (n == 2) a[0] = difference(product(a[0], a[3]), product(a[1], a[2]));
    store_complex(a[0], samples + i, offset);
  }
}

void sample_determinant(const MatrixFunction& matrix, const Line& line, const double* memories,
                        Vector& scratch, double* samples, std::size_t offset) {
  const std::size_t n = matrix.n;
  if (n == 1) return sample_small_determinant<1>(matrix, line, memories, samples, offset);
  if (n == 2) return sample_small_determinant<2>(matrix, line, memories, samples, offset);
  const std::size_t count = line.count;
  scratch.resize(2 * kWidth * n * n);
  const MatrixPack a{scratch.data(), n};
  const std::span<const MatrixFunction::Term> terms = matrix.terms;
  const double* const constant = matrix.constant.data();
  const double* const mass = matrix.mass.data();
  const Pack lanes = hn::Iota(kTag, 0);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const ComplexPack lambda{all(line.sigma),
                             hn::Mul(hn::Add(lanes, all(static_cast<double>(i))), all(line.step))};
    for (std::size_t e = 0; e < n * n; ++e) a.set(e, {all(constant[e]), all(0)});
    for (std::size_t r = 0; r < n; ++r) {
      a.set(r * n + r, add_multiple(a.get(r * n + r), all(mass[r]), lambda));
    }
    for (const MatrixFunction::Term& term : terms) {
      const ComplexPack memory = load_complex(memories + 2 * count * term.memory + i, count);
      a.set(term.entry, add_multiple(a.get(term.entry), all(term.coefficient), memory));
    }
    store_complex(determinant(a), samples + i, offset);
  }
}

int count_crossings(const double* samples, std::size_t offset, std::size_t count,
                    std::vector<std::size_t>& doubtful) {
  Pack crossings = all(0);
  for (std::size_t i = 0; i < count; i += kWidth) {
    std::array<ComplexPack, 6> z;
#pragma GCC unroll 6
    for (std::size_t k = 0; k < 6; ++k) z[k] = load_complex(samples + i + k - 2, offset);
    const Pack scale = hn::Div(all(1), hn::Add(size_of(z[2]), size_of(z[3])));
    Pack bend = all(0);  // Squared
#pragma GCC unroll 4
    for (std::size_t k = 1; k < 5; ++k) {
      const ComplexPack second =
          scaled(difference(difference(z[k + 1], z[k]), difference(z[k], z[k - 1])), scale);
      bend = hn::Max(bend, inner(second, second));
    }
    const ComplexPack a = scaled(z[2], scale);
    const ComplexPack b = scaled(z[3], scale);
    const auto wanted = hn::FirstN(kTag, count - 1 - i);
    const auto clear = hn::And(wanted, clears_origin(a, b, bend));
    crossings = hn::Add(crossings, hn::IfThenElseZero(clear, crossing(a, b)));
    const auto unclear = hn::AndNot(clear, wanted);
    if (HWY_LIKELY(hn::AllFalse(kTag, unclear))) continue;
    std::array<double, kLanes> flags{};
    store(hn::IfThenElseZero(unclear, all(1)), flags.data());
    for (std::size_t lane = 0; lane < kWidth; ++lane) {
      if (flags[lane] != 0) doubtful.push_back(i + lane);
    }
  }
  return static_cast<int>(sum(crossings));
}

}  // namespace stabmap::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stabmap::simd {

HWY_EXPORT(sample_determinant);
HWY_EXPORT(count_crossings);

void sample_determinant(const MatrixFunction& matrix, const Line& line, const double* memories,
                        Vector& scratch, double* samples, std::size_t offset) {
  HWY_DYNAMIC_DISPATCH(sample_determinant)(matrix, line, memories, scratch, samples, offset);
}

int count_crossings(const double* samples, std::size_t offset, std::size_t count,
                    std::vector<std::size_t>& doubtful) {
  return HWY_DYNAMIC_DISPATCH(count_crossings)(samples, offset, count, doubtful);
}

}  // namespace stabmap::simd
#endif

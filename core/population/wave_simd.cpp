#include "core/population/wave_simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/population/wave_simd.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace stabmap::simd::HWY_NAMESPACE {

using panel::kOrder;
using panel::Row;

HWY_INLINE ComplexPack load_at(const ComplexRow& row, std::size_t j) {
  return {load(&row.re[j]), load(&row.im[j])};
}
HWY_INLINE void store_at(ComplexPack z, ComplexRow& row, std::size_t j) {
  store(z.re, &row.re[j]);
  store(z.im, &row.im[j]);
}

struct TransformSum {
  ComplexPack value{}, derivative{};
  Pack size{};

  HWY_INLINE void add(Pack weight, ComplexPack term, ComplexPack slope, Pack term_size) {
    value = add_multiple(value, weight, term);
    derivative = add_multiple(derivative, weight, slope);
    size = hn::MulAdd(hn::Abs(weight), term_size, size);
  }
  [[nodiscard]] HWY_INLINE Transform total() const {
    return {{sum(value.re), sum(value.im)}, {sum(derivative.re), sum(derivative.im)}, sum(size)};
  }
};

Wave wave_on(double length, Complex lambda) {
  Wave wave{panel::nodes(0, length),
            length / 2 * panel::weights(),
            {},
            {},
            std::exp(-lambda * length),
            length};
  for (std::size_t j = 0; j < kOrder; j += kWidth) {
    const Pack back = hn::Neg(load(&wave.ages[j]));
    const Pack radius = exp_of(all(lambda.real()) * back);
    store(radius, &wave.modulus[j]);
    store_at(lambda.imag() == 0 ? ComplexPack{radius, all(0)}
                                : scaled(cis(all(lambda.imag()) * back), radius),
             wave.value, j);
  }
  return wave;
}

Transform transform_of(const Wave& wave, const Row& f) {
  TransformSum sums;
  for (std::size_t j = 0; j < kOrder; j += kWidth) {
    const ComplexPack value = load_at(wave.value, j);
    sums.add(load(&wave.weights[j]) * load(&f[j]), value,
             scaled(value, hn::Neg(load(&wave.ages[j]))), load(&wave.modulus[j]));
  }
  return sums.total();
}

// s(x) = exp(-λx) (s(0) + ∫ source exp(λα) dα). Its derivative by λ has the same form, with -s as
// the source.
DisturbanceRows advance_disturbance(const Wave& wave, const Row& source, Transform& state) {
  ComplexRow gain{};
  ComplexRow moment{};
  TransformSum sums;
  for (std::size_t j = 0; j < kOrder; j += kWidth) {
    const Pack inverse = all(1) / load(&wave.modulus[j]);
    const ComplexPack rising = scaled(conjugate(load_at(wave.value, j)), inverse * inverse);
    const ComplexPack term = scaled(rising, load(&source[j]));
    store_at(term, gain, j);
    store_at(scaled(term, load(&wave.ages[j])), moment, j);
    sums.add(load(&wave.weights[j]), term, load_at(moment, j), hn::Abs(load(&source[j])) * inverse);
  }
  for (Row* row : {&gain.re, &gain.im, &moment.re, &moment.im})
    *row = panel::antiderivative(*row, wave.length / 2);
  const Transform whole = sums.total();
  DisturbanceRows rows{};
  for (std::size_t j = 0; j < kOrder; j += kWidth) {
    const ComplexPack falling = load_at(wave.value, j);
    const ComplexPack value = product(falling, sum(spread(state.value), load_at(gain, j)));
    const ComplexPack slope = product(falling, sum(spread(state.derivative), load_at(moment, j)));
    store_at(value, rows.value, j);
    store_at(add_multiple(slope, hn::Neg(load(&wave.ages[j])), value), rows.derivative, j);
    store(load(&wave.modulus[j]) * all(state.error + whole.error), &rows.size[j]);
  }
  const Complex value = wave.at_end * (state.value + whole.value);
  state = {value, wave.at_end * (state.derivative + whole.derivative) - wave.length * value,
           std::sqrt(std::norm(wave.at_end)) * (state.error + whole.error)};
  return rows;
}

Transform response_to(const Wave& wave, const DisturbanceRows& disturbance, const Row& response) {
  TransformSum sums;
  for (std::size_t j = 0; j < kOrder; j += kWidth) {
    sums.add(load(&wave.weights[j]) * load(&response[j]), load_at(disturbance.value, j),
             load_at(disturbance.derivative, j), load(&disturbance.size[j]));
  }
  return sums.total();
}

double weighted_distance(const double* a, const double* b, std::span<const double> weights) {
  Pack total = all(0);
  for (std::size_t i = 0; i < weights.size(); i += kWidth)
    total = hn::MulAdd(load(&weights[i]), hn::Abs(load(a + i) - load(b + i)), total);
  return sum(total);
}

// Lanes are the nodes i, and several nodes j at a time hide the latency.
double product_distance(const Factors& a, const Factors& b, std::size_t components,
                        std::span<const double> weights, std::size_t earlier) {
  constexpr std::size_t kGroup = 4;
  Pack total = all(0);
  for (std::size_t i = 0; i < weights.size(); i += kWidth) {
    const Pack last = hn::Iota(kTag, static_cast<double>(earlier + i));
    Pack row = all(0);
    for (std::size_t j = 0; j < earlier + i + kWidth; j += kGroup) {
      std::array<Pack, kGroup> gaps{all(0), all(0), all(0), all(0)};
      for (std::size_t y = 0; y < components; ++y) {
        const Pack own = load(a.u + y * a.u_stride + i);
        const Pack other = load(b.u + y * b.u_stride + i);
#pragma GCC unroll 4
        for (std::size_t g = 0; g < kGroup; ++g) {
          gaps[g] = hn::NegMulAdd(other, all(b.v[y * b.v_stride + j + g]),
                                  hn::MulAdd(own, all(a.v[y * a.v_stride + j + g]), gaps[g]));
        }
      }
      for (std::size_t g = 0; g < kGroup && j + kGroup > earlier + i; ++g)
        gaps[g] = hn::IfThenZeroElse(hn::Lt(last, all(static_cast<double>(j + g))), gaps[g]);
      row += (hn::Abs(gaps[0]) + hn::Abs(gaps[1])) + (hn::Abs(gaps[2]) + hn::Abs(gaps[3]));
    }
    total = hn::MulAdd(load(&weights[i]), row, total);
  }
  return sum(total);
}

}  // namespace stabmap::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stabmap::simd {

HWY_EXPORT(wave_on);
HWY_EXPORT(transform_of);
HWY_EXPORT(advance_disturbance);
HWY_EXPORT(response_to);
HWY_EXPORT(weighted_distance);
HWY_EXPORT(product_distance);

Wave wave_on(double length, Complex lambda) {
  return HWY_DYNAMIC_DISPATCH(wave_on)(length, lambda);
}

Transform transform_of(const Wave& wave, const panel::Row& f) {
  return HWY_DYNAMIC_DISPATCH(transform_of)(wave, f);
}

DisturbanceRows advance_disturbance(const Wave& wave, const panel::Row& source, Transform& state) {
  return HWY_DYNAMIC_DISPATCH(advance_disturbance)(wave, source, state);
}

Transform response_to(const Wave& wave, const DisturbanceRows& disturbance,
                      const panel::Row& response) {
  return HWY_DYNAMIC_DISPATCH(response_to)(wave, disturbance, response);
}

double weighted_distance(const double* a, const double* b, std::span<const double> weights) {
  return HWY_DYNAMIC_DISPATCH(weighted_distance)(a, b, weights);
}

double product_distance(const Factors& a, const Factors& b, std::size_t components,
                        std::span<const double> weights, std::size_t earlier) {
  return HWY_DYNAMIC_DISPATCH(product_distance)(a, b, components, weights, earlier);
}

}  // namespace stabmap::simd
#endif

// The transforms of a row's shared memories, at one λ in each lane. Included once for each
// instruction set.
#if defined(STABMAP_LANES_MEMORIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef STABMAP_LANES_MEMORIES_INL
#undef STABMAP_LANES_MEMORIES_INL
#else
#define STABMAP_LANES_MEMORIES_INL
#endif

#include <bit>

#include "core/lanes/shared_memories.hpp"
#include "core/numerics/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace stabmap::simd::HWY_NAMESPACE {

/// A function of λ in each lane.
struct ValuePack {
  ComplexPack value, derivative;
  Pack error;
};

class MemoryLanes {
 public:
  // The array is large, and only its first entries are written and read.
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init)
  MemoryLanes(SharedMemories& memories, ComplexPack lambda, Mask wanted)
      : memories_(memories), lambda_(lambda) {
    for (ValuePack& each : values()) each = {{all(NAN), all(NAN)}, {all(NAN), all(NAN)}, all(NAN)};
    std::array<double, 2 * kWidth> parts{};
    store_complex(lambda, parts.data(), kWidth);
    const auto at = [&](std::size_t lane) { return Complex(parts[lane], parts[kWidth + lane]); };
    for (wanted = hn::And(wanted, hn::IsFinite(size_of(lambda))); any(wanted);) {
      const auto lane = static_cast<std::size_t>(std::countr_zero(bits_of(wanted)));
      const Mask own = hn::Eq(hn::Iota(kTag, 0), all(static_cast<double>(lane)));
      const Disc* disc = memories.disc_with(at(lane));
      if (disc == nullptr) disc = new_disc(at(lane), at(kWidth - 1), wanted);
      const Mask served =
          disc == nullptr ? own : hn::Or(own, hn::And(wanted, near(disc->centre, disc->radius)));
      disc == nullptr ? take(memories.transforms(at(lane)), own) : take(*disc, served);
      wanted = hn::AndNot(served, wanted);
    }
  }

  [[nodiscard]] const ValuePack& operator[](std::size_t memory) const { return values_[memory]; }

 private:
  std::span<ValuePack> values() { return {values_.data(), memories_.size()}; }

  [[nodiscard]] Mask near(Complex centre, double radius) const {
    const ComplexPack offset = difference(lambda_, spread(centre));
    return hn::Lt(inner(offset, offset), all(radius * radius));
  }

  /// A disc costs as much as several values, so it is made only where it serves a whole vector. It
  /// lies ahead of the `first` lane, on the way to the `last`.
  const Disc* new_disc(Complex first, Complex last, Mask wanted) {
    constexpr double kAhead = 0.7;
    const double radius = memories_.radius_at(first);
    const double way = std::abs(last - first);
    if (!(way < radius) || any(hn::AndNot(near(first, radius), wanted))) return nullptr;
    const Complex centre = way > 0 ? first + kAhead * radius / way * (last - first) : first;
    return memories_.add_disc(memories_.radius_at(centre) > kAhead * radius ? centre : first);
  }

  void take(std::span<const Transform> transforms, Mask lanes) {
    for (std::size_t m = 0; const auto& [value, derivative, error] : transforms)
      set(m++, {spread(value), spread(derivative), all(error)}, lanes);
  }

  void take(const Disc& disc, Mask lanes) {
    const Pack scale = all(1 / disc.radius);
    const ComplexPack z = scaled(difference(lambda_, spread(disc.centre)), scale);
    for (std::size_t m = 0; m < memories_.size(); ++m) {
      ComplexPack value = spread(disc.series[m].back());
      ComplexPack slope{all(0), all(0)};
      for (std::size_t k = Disc::kTerms - 1; k-- > 0;) {
        slope = add_product(value, slope, z);
        value = add_product(spread(disc.series[m][k]), value, z);
      }
      set(m, {value, scaled(slope, scale), all(disc.errors[m])}, lanes);
    }
  }

  HWY_INLINE void set(std::size_t m, const ValuePack& next, Mask lanes) {
    const auto& [value, derivative, error] = values_[m];
    values_[m] = {select(lanes, next.value, value), select(lanes, next.derivative, derivative),
                  hn::IfThenElse(lanes, next.error, error)};
  }

  SharedMemories& memories_;
  ComplexPack lambda_;
  std::array<ValuePack, SharedMemories::kMostMemories> values_;
};

}  // namespace stabmap::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Whether the cycles born at a Hopf point attract or repel within the centre manifold.
//
// There the complex amplitude obeys z' = iωz + c z|z|², and the first Lyapunov coefficient is
// Re c / ω. The state is x + z q + conj(z q) + ..., q being the null vector of Δ(iω) of Euclidean
// length 1.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>

namespace stabmap {

enum class Criticality : std::uint8_t { uncertain, supercritical, subcritical };

inline constexpr std::array<std::string_view, 3> kCriticalityNames = {"uncertain", "supercritical",
                                                                      "subcritical"};

[[nodiscard]] constexpr std::string_view name_of(Criticality criticality) {
  return kCriticalityNames[static_cast<std::size_t>(criticality)];
}

/// NaN if it does not exist, as where the model is not smooth, or was not computed.
struct LyapunovCoefficient {
  double value = std::numeric_limits<double>::quiet_NaN();
  double error = std::numeric_limits<double>::quiet_NaN();

  /// Whether the oscillation meets no term of second or third order, as in a linear model.
  [[nodiscard]] bool vanishes() const { return value == 0 && error == 0; }

  [[nodiscard]] Criticality criticality() const {
    if (!(std::abs(value) > error)) return Criticality::uncertain;
    return value < 0 ? Criticality::supercritical : Criticality::subcritical;
  }
};

}  // namespace stabmap

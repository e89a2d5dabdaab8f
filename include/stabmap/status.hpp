// The verdict on an equilibrium or an orbit.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace stabmap {

/// The codes are those of result files.
enum class Status : std::uint8_t {
  pending,     ///< Not computed yet
  stable,      ///< Every root is left of the imaginary axis, and a count confirms it
  unstable,    ///< A verified root is right of it
  marginal,    ///< The rightmost root is on it, within its error
  absent,      ///< The equilibrium does not exist, or fails its `require`
  unresolved,  ///< It exists, but its spectrum could not be verified
  failed       ///< Something else went wrong
};

inline constexpr std::array<std::string_view, 7> kStatusNames = {
    "pending", "stable", "unstable", "marginal", "absent", "unresolved", "failed"};

[[nodiscard]] constexpr std::string_view name_of(Status status) {
  return kStatusNames[static_cast<std::size_t>(status)];
}

}  // namespace stabmap

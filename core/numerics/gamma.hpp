// The gamma function and its relatives. None throws or touches a global; at a pole they are NaN.
#pragma once

namespace stabmap {

[[nodiscard]] double gamma_function(double x);
/// log |Γ(x)|.
[[nodiscard]] double log_gamma(double x);
/// Derivative `order` + 1 of that.
[[nodiscard]] double polygamma(double x, int order);

}  // namespace stabmap

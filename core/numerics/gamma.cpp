#include "core/numerics/gamma.hpp"

#include <boost/math/special_functions/polygamma.hpp>
#include <cmath>

namespace stabmap {
namespace {

namespace policies = boost::math::policies;
using Quiet = policies::policy<
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>, policies::promote_double<false>>;

bool has_value(double x) { return std::isfinite(x) && (x > 0 || x != std::floor(x)); }

}  // namespace

double gamma_function(double x) { return has_value(x) ? std::tgamma(x) : NAN; }

double log_gamma(double x) {
  int sign = 0;  // Which std::lgamma would leave in a global
  return has_value(x) ? lgamma_r(x, &sign) : NAN;
}

double polygamma(double x, int order) {
  return has_value(x) ? boost::math::polygamma(order, x, Quiet()) : NAN;
}

}  // namespace stabmap

// An integral term on a constant history: its value, its derivatives, and its kernels.
//
// The integrand and each of its derivatives is split into a factor and a *shape*, the part that
// depends on the running variable. Only the shapes are sampled, and only when one of their inputs
// changes; in most models that is seldom or never.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/expression/input_watch.hpp"
#include "core/expression/tape.hpp"
#include "core/kernels/kernel_fit.hpp"
#include "core/model/model.hpp"
#include "core/spectrum/linear_system.hpp"

namespace stabmap {

class SteadyIntegral final : private KernelSampler {
 public:
  /// Adds derivatives to `graph`, a copy of the model's.
  SteadyIntegral(const Model& model, const Integral& integral, Graph& graph);

  /// An unbounded range is cut where the integrand has fallen by exp(depth). False on `trouble`.
  [[nodiscard]] bool update(std::span<const double> values, double depth);
  [[nodiscard]] std::string_view trouble() const { return trouble_; }

  [[nodiscard]] double value() const { return integral_of(0); }

  /// The variables and terms that it mentions besides its own lags, and its derivative by each.
  [[nodiscard]] std::span<const Slot> arguments() const { return arguments_; }
  [[nodiscard]] double argument_partial(std::size_t argument) const;
  /// Its derivative by a change of the whole past that one of its own lags sees.
  [[nodiscard]] double lag_partial(std::size_t lag) const {
    return integral_of(1 + arguments_.size() + lag);
  }
  /// Adds `weight` times the linearisation in that lag to a row. False if it looks into the future.
  [[nodiscard]] bool add_lag(std::size_t lag, double weight, std::size_t row, LinearSystem& system);

  /// Whether the integrand may have a bell or a window so narrow that a quadrature steps over it.
  [[nodiscard]] bool has_peaks() const { return has_peaks_; }
  /// Values of the running variable that any quadrature should break at, lest it miss such a peak.
  /// Panels that hold less than the fraction `negligible` of each kernel are left out.
  void append_breaks(std::span<const double> values, double negligible,
                     std::vector<double>& breaks);

  /// The slots that the value depends on, with variables in place of its own lags.
  [[nodiscard]] const std::vector<Slot>& inputs() const { return inputs_; }
  /// Those on which the kernels depend other than by a factor.
  [[nodiscard]] const std::vector<Slot>& kernel_inputs() const { return kernel_inputs_; }

 private:
  /// The lags with one delay, offset + slope * running, share a family.
  struct Window {
    std::size_t output = 0;  ///< Of the offset in `scalars_`; the slope is next
    std::vector<std::size_t> shapes;
    KernelFamily family;
    std::uint64_t fitted = 0;  ///< The revision of the fit that it was made from
    double offset = 0, slope = 0;
  };
  struct LagKernel {
    std::size_t variable, window, kernel;
  };

  void compile(const Model& model, const Integral& integral, Graph& graph);
  std::optional<double> sample(double from, double to, std::span<panel::Row> values,
                               std::span<panel::Row> noise) override;
  void run_shapes(std::size_t count);
  double find_corner(std::size_t output, double low, double high);
  std::optional<std::size_t> last_weighty(std::span<const double> distances, double threshold);
  double farthest_feature(double from, double threshold);
  std::optional<double> find_cut(double from, double depth);
  bool fit(std::span<const double> values, double lower, double upper, double depth);
  void map(Window& window) const;
  [[nodiscard]] double integral_of(std::size_t function) const {
    return sign_ * scalars_[function] * fitter_.integral(shape_of_[function]);
  }

  // The functions are the integrand, its derivatives by the arguments, and those by the lags.
  Tape scalars_;  ///< Their factors; the limits; each argument's end terms; the windows
  Tape shapes_;   ///< The distinct shapes; their magnitudes; the corners
  std::vector<std::size_t> shape_of_;
  std::size_t shape_count_ = 0, corner_count_ = 0;
  bool has_peaks_ = false;
  double narrowest_ = 0;  ///< Of the panels in which to look for a peak
  std::vector<Slot> arguments_, inputs_, kernel_inputs_;
  std::vector<LagKernel> lags_;
  std::vector<Window> windows_;

  InputWatch watch_;
  std::array<double, 3> range_{};  ///< The limits and depth of the last fit
  bool fitted_ = false;
  bool unbounded_ = false;
  double sign_ = 1;       ///< -1 if the limits are reversed
  double direction_ = 1;  ///< The fit is in direction_ * running, so that only its top is infinite
  KernelFamily fit_;
  KernelFitter fitter_;
  std::vector<double> peaks_;
  std::vector<bool> negative_;  ///< The sign of each corner at each probe
  std::string_view trouble_;
};

}  // namespace stabmap

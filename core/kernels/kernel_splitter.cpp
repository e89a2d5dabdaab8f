#include "core/kernels/kernel_splitter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/panel.hpp"

namespace stabmap {
namespace {

/// The ladder has this many rungs for each doubling, and starts at 2^kLowestOctave: it covers
/// 1e-9 to 1e10 time units.
constexpr double kRungsPerOctave = 4;
constexpr double kLowestOctave = -30;
/// A kernel's series must have decayed by this degree, which ten Gauss points integrate.
constexpr std::size_t kResolvedDegree = 18;
/// Bisection stops here. It gets this far only beside an integrable singularity.
constexpr double kNarrowestPanelFraction = 1e-14;
/// More panels mean a kernel that is noise, or oscillates without end.
constexpr std::size_t kMostKernelPanels = 400;

}  // namespace

KernelSplitter::KernelSplitter(Tape& tape, std::size_t kernels, std::size_t corners,
                               double tolerance)
    : tape_(&tape), kernels_(kernels), corners_(corners), tolerance_(tolerance), masses_(kernels) {}

// Marks where each kernel carries most weight, and where all have died away.
bool KernelSplitter::climb(double anchor, double sense, std::vector<double>& marks) {
  const auto rung = [](std::size_t i) {
    return std::exp2(kLowestOctave + static_cast<double>(i) / kRungsPerOctave);
  };
  const std::span<double> s = tape_->input(0);
  for (std::size_t i = 0; i < s.size(); ++i) s[i] = anchor + sense * rung(i);
  tape_->run(s.size());
  std::size_t last = 0;
  for (std::size_t k = 0; k < kernels_; ++k) {
    // Far out, a power that overflows times an exponential that underflows is NaN: no weight.
    const auto weight = [&](std::size_t i) { return std::abs(tape_->output(k)[i]) * rung(i); };
    std::size_t peak = 0;
    for (std::size_t i = 0; i < s.size(); ++i) peak = weight(i) > weight(peak) ? i : peak;
    if (!std::isfinite(weight(peak))) return false;
    for (std::size_t i = peak; i < s.size(); ++i) {
      if (weight(i) > tolerance_ * weight(peak)) last = std::max(last, i + 1);
    }
    if (k == 0 && weight(peak) > 0) marks.push_back(anchor + sense * rung(peak));
  }
  marks.push_back(anchor + sense * rung(last));
  return last < s.size();
}

double KernelSplitter::find_corner(std::size_t output, double low, double high) {
  const auto negative = [&](double s) {
    tape_->input(0)[0] = s;
    tape_->run(1);
    return tape_->output(output)[0] < 0;
  };
  const bool at_low = negative(low);
  double middle = std::midpoint(low, high);
  while (low < middle && middle < high) {
    (negative(middle) == at_low ? low : high) = middle;
    middle = std::midpoint(low, high);
  }
  return middle;
}

// Adds to the masses, and marks the corners between `from` and `to`.
void KernelSplitter::scan(double from, double to, std::vector<double>& marks) {
  const double step = (to - from) / (kKernelBatch - 1);
  const auto at = [&](std::size_t i) { return from + step * static_cast<double>(i); };
  for (std::size_t i = 0; i < kKernelBatch; ++i) tape_->input(0)[i] = at(i);
  tape_->run(kKernelBatch);
  for (std::size_t k = 0; k < kernels_; ++k) {
    for (const double value : tape_->output(k)) {
      if (std::isfinite(value)) masses_[k] += step * std::abs(value);
    }
  }
  std::vector<std::pair<std::size_t, std::size_t>> brackets;
  for (std::size_t k = kernels_; k < kernels_ + corners_; ++k) {
    const std::span<const double> side = tape_->output(k);
    for (std::size_t i = 1; i < kKernelBatch; ++i) {
      if ((side[i - 1] < 0) != (side[i] < 0)) brackets.emplace_back(k, i);
    }
  }
  for (const auto& [k, i] : brackets) marks.push_back(find_corner(k, at(i - 1), at(i)));
}

// Whether the panel will do; if so, it is added to the integral.
bool KernelSplitter::resolve(double from, double to, bool may_split) {
  std::ranges::copy(panel::nodes(from, to), tape_->input(0).begin());
  tape_->run(panel::kOrder);
  panel::Row values{};
  for (std::size_t k = kernels_; k-- > 0;) {
    std::copy_n(tape_->output(k).begin(), panel::kOrder, values.begin());
    const panel::Row series = panel::coefficients(values);
    const double tail = std::abs(series[kResolvedDegree]) + std::abs(series[kResolvedDegree + 1]);
    if (may_split && tail * (to - from) > tolerance_ * masses_[k]) return false;
  }
  integral_ += panel::integral(values) * (to - from) / 2;
  return true;
}

bool KernelSplitter::split(double from, double to, std::vector<double>& edges) {
  std::vector<double> marks = std::exchange(edges, {});
  if (from == to) return true;
  for (const double end : {from, to}) {
    if (std::isfinite(end)) marks.push_back(end);
  }
  const double anchor = std::isfinite(from) ? from : std::isfinite(to) ? to : 0;
  if (std::isinf(from) && !climb(anchor, -1, marks)) return false;
  if (std::isinf(to) && !climb(anchor, 1, marks)) return false;
  std::ranges::sort(marks);
  const double narrowest =
      kNarrowestPanelFraction * std::max(std::abs(marks.front()), std::abs(marks.back()));
  for (std::size_t i = marks.size() - 1; i > 0; --i) scan(marks[i - 1], marks[i], marks);

  // `marks` is a stack of the right ends still to reach.
  std::ranges::sort(marks, std::greater<>());
  edges.push_back(marks.back());
  while (!marks.empty() && edges.size() <= kMostKernelPanels) {
    const double width = marks.back() - edges.back();
    if (width <= narrowest / 2) {
      marks.pop_back();
    } else if (resolve(edges.back(), marks.back(), width > 2 * narrowest)) {
      edges.push_back(marks.back());
    } else {
      marks.push_back(edges.back() + width / 2);
    }
  }
  return marks.empty() && std::isfinite(integral_);
}

}  // namespace stabmap

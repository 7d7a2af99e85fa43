#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <vector>

#include "precordia/core/simd.hpp"
#include "precordia/linalg/layout.hpp"

namespace precordia::detail {

/// A cell's voltage has left the range in which it was watched.
struct Departure {
  Index cell;
  double time;  ///< ms
};

/// Watches Vm for each node's first beat. Activation is the first upward crossing of 0 mV, and
/// repolarisation the first return, after it, by 90% of the way from the peak to the initial
/// voltage. Both are interpolated within the step, and are -1 until they happen.
template <std::floating_point Real>
class WaveTimes {
 public:
  explicit WaveTimes(const Aligned<Real>& vm) : rest_(vm), last_(vm), level_(vm) {
    for (Real& level : level_) level *= Real(0.9);
  }

  /// Returns the largest change of any node in this step, in mV.
  double record(const Aligned<Real>& vm, double start, double dt, Vector& activation,
                Vector& repolarisation) {
    using B = Batch<Real>;
    B largest(0);
    for (Index first = 0; first < count(last_); first += lanes<Real>) {
      const B now = load(&vm[first]);
      const B last = load(&last_[first]);
      const B level =
          xsimd::max(load(&level_[first]), Real(0.9) * load(&rest_[first]) + Real(0.1) * now);
      largest = xsimd::max(largest, xsimd::abs(now - last));
      level.store_aligned(&level_[first]);
      if (xsimd::any(((last < B(0)) & (now >= B(0))) | ((last > level) & (now <= level)))) {
        for (Index i = first; i < std::min<Index>(first + lanes<Real>, activation.size()); ++i) {
          const auto crossing = [&](double at) {
            return start + dt * (at - last_[i]) / (vm[i] - last_[i]);
          };
          if (activation[i] < 0) {
            if (last_[i] < 0 && vm[i] >= 0) activation[i] = crossing(0);
          } else if (repolarisation[i] < 0 && last_[i] > level_[i] && vm[i] <= level_[i]) {
            repolarisation[i] = crossing(level_[i]);
          }
        }
      }
      now.store_aligned(&last_[first]);
    }
    return std::ranges::max(unpacked(largest));
  }

  /// See Cells::watch.
  void watch(Index cell, Real lowest, Real highest) {
    lowest_.resize(last_.size(), -unbounded);
    highest_.resize(last_.size(), unbounded);
    lowest_[cell] = lowest;
    highest_[cell] = highest;
  }

  /// It comes before `record`, in the same step.
  void find_departures(const Aligned<Real>& vm, double start, double dt,
                       std::vector<Departure>& found) {
    for (Index first = 0; first < count(lowest_); first += lanes<Real>) {
      const Batch<Real> now = load(&vm[first]);
      if (!xsimd::any((now < load(&lowest_[first])) | (now > load(&highest_[first])))) continue;
      for (Index i = first; i < first + lanes<Real>; ++i) {
        if (!(vm[i] < lowest_[i] || vm[i] > highest_[i])) continue;
        const double outside = vm[i] - std::clamp(vm[i], lowest_[i], highest_[i]);
        found.push_back({i, start + dt * (1 - std::clamp(outside / (vm[i] - last_[i]), 0.0, 1.0))});
        watch(i, -unbounded, unbounded);
      }
    }
  }

  /// The voltage at which each node counts as repolarised.
  [[nodiscard]] Aligned<Real>& levels() { return level_; }

  /// Carries on from a restored voltage.
  void restart(const Aligned<Real>& vm) { std::copy_n(vm.begin(), last_.size(), last_.begin()); }

 private:
  static constexpr Real unbounded = std::numeric_limits<Real>::infinity();

  Aligned<Real> rest_, last_, level_;
  Aligned<Real> lowest_, highest_;  // empty until a cell is watched
};

}  // namespace precordia::detail

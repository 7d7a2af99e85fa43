#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <utility>
#include <vector>

#include "precordia/core/simd.hpp"
#include "precordia/linalg/layout.hpp"
#include "precordia/tissue/detail/strides.hpp"

namespace precordia::detail {

/// A cell's voltage has left the range in which it was watched.
struct Departure {
  Index cell;
  double time;  ///< ms
};

/// What has been seen of each node's voltage. Activation is its first upward crossing of 0 mV, and
/// repolarisation the first return, after it, by 90% of the way from the peak to the initial
/// voltage. Both are in ms, interpolated within the step, and are -1 until they happen.
struct WaveEvents {
  Vector activation;
  Vector repolarisation;
  std::vector<Departure> departures;
};

/// Watches Vm for WaveEvents. It refers to them.
template <std::floating_point Real>
class WaveTimes {
 public:
  WaveTimes(const Aligned<Real>& vm, WaveEvents& events)
      : events_(events), rest_(vm), last_(vm), level_(vm) {
    for (Real& level : level_) level *= Real(0.9);
  }

  /// Sees one node after a step from `start`. True if its voltage has changed quickly.
  bool record(Index i, Real now, double start, double dt) {
    const Real last = std::exchange(last_[i], now);
    const Real level = level_[i] = std::max(level_[i], level_of(rest_[i], now));
    const auto crossing = [&](double at) {
      return start + dt * std::clamp((at - last) / (now - last), 0.0, 1.0);
    };
    if (!lowest_.empty() && (now < lowest_[i] || now > highest_[i])) {
      events_.departures.push_back({i, crossing(std::clamp(now, lowest_[i], highest_[i]))});
      watch(i, -unbounded, unbounded);
    }
    if (last < 0 && now >= 0 && events_.activation[i] < 0) {
      events_.activation[i] = crossing(0);
    } else if (last > level && now <= level && events_.activation[i] >= 0 &&
               events_.repolarisation[i] < 0) {
      events_.repolarisation[i] = crossing(level);
    }
    return Strides::is_quick(last, now, dt);
  }

  /// Sees all nodes. If `quick` is not null, it lists there those that have changed quickly.
  void record(const Aligned<Real>& vm, double start, double dt, std::vector<Index>* quick) {
    using B = Batch<Real>;
    // The margin leaves the decision to the scalar rule.
    const auto bound = [&](double rate) {
      return B(quick != nullptr ? static_cast<Real>(0.99 * rate * dt) : unbounded);
    };
    const B foot = bound(Strides::foot_rise), rise = bound(Strides::quick_rise);
    const B fall = bound(Strides::quick_fall);
    const auto size = static_cast<Index>(events_.activation.size());
    for (Index first = 0; first < size; first += lanes<Real>) {
      const B now = load(&vm[first]);
      const B last = load(&last_[first]);
      const B level = xsimd::max(load(&level_[first]), level_of(load(&rest_[first]), now));
      auto notable = ((last < B(0)) & (now >= B(0))) | ((last > level) & (now <= level)) |
                     (now - last > xsimd::select(now < B(Strides::near_rest), foot, rise)) |
                     (last - now > fall);
      if (!lowest_.empty())
        notable = notable | (now < load(&lowest_[first])) | (now > load(&highest_[first]));
      if (xsimd::any(notable)) {
        for (Index i = first; i < std::min(first + lanes<Real>, size); ++i) {
          if (record(i, vm[i], start, dt) && quick != nullptr) quick->push_back(i);
        }
      }
      level.store_aligned(&level_[first]);
      now.store_aligned(&last_[first]);
    }
  }

  /// See Cells::watch.
  void watch(Index cell, Real lowest, Real highest) {
    lowest_.resize(last_.size(), -unbounded);
    highest_.resize(last_.size(), unbounded);
    lowest_[cell] = lowest;
    highest_[cell] = highest;
  }

  /// The voltage at which each node counts as repolarised.
  [[nodiscard]] Aligned<Real>& levels() { return level_; }

  /// Carries on from a restored voltage.
  void restart(const Aligned<Real>& vm) { std::copy_n(vm.begin(), last_.size(), last_.begin()); }

 private:
  static constexpr Real unbounded = std::numeric_limits<Real>::infinity();

  template <Number T>
  static T level_of(const T& rest, const T& peak) {
    return Real(0.9) * rest + Real(0.1) * peak;
  }

  WaveEvents& events_;
  Aligned<Real> rest_, last_, level_;
  Aligned<Real> lowest_, highest_;  // empty until a cell is watched
};

}  // namespace precordia::detail

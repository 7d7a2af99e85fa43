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
  using B = Batch<Real>;
  using Mask = typename B::batch_bool_type;

  WaveTimes(const Aligned<Real>& vm, WaveEvents& events)
      : events_(events), rest_(vm), last_(vm), level_(vm) {
    for (Real& level : level_) level *= Real(0.9);
  }

  /// The voltages of a batch when it was last seen.
  [[nodiscard]] B last(Index first) const { return load(&last_[first]); }

  /// Sees the nodes of a batch that are `wanted`, at the time `end`. length(node) is the time since
  /// a node was last seen.
  template <std::invocable<Index> Length>
  void record(Index first, const B& vm, const Mask& wanted, double end, const Length& length) {
    const B before = last(first);
    const B now = xsimd::select(wanted, vm, before);
    const B level =
        xsimd::max(load(&level_[first]), Real(0.9) * load(&rest_[first]) + Real(0.1) * now);
    level.store_aligned(&level_[first]);
    now.store_aligned(&last_[first]);
    Mask notable = ((before < B(0)) & (now >= B(0))) | ((before > level) & (now <= level));
    if (!lowest_.empty())
      notable = notable | (now < load(&lowest_[first])) | (now > load(&highest_[first]));
    each_lane<Real>(notable & wanted, [&](Index lane) {
      const Index node = first + lane;
      if (node < events_.activation.size()) note(node, before.get(lane), end, length(node));
    });
  }

  /// Sees all nodes, after a step of `dt` that ends at `end`.
  void record(const Aligned<Real>& vm, double end, double dt) {
    for (Index first = 0; first < count(last_); first += lanes<Real>)
      record(first, load(&vm[first]), Mask(true), end, [dt](Index /*node*/) { return dt; });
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

  [[gnu::noinline]] void note(Index i, Real before, double end, double dt) {
    const Real now = last_[i], level = level_[i];
    const auto crossing = [&](double at) {
      return end - dt * std::clamp((now - at) / (now - before), 0.0, 1.0);
    };
    if (!lowest_.empty() && (now < lowest_[i] || now > highest_[i])) {
      events_.departures.push_back({i, crossing(std::clamp(now, lowest_[i], highest_[i]))});
      watch(i, -unbounded, unbounded);
    }
    if (before < 0 && now >= 0 && events_.activation[i] < 0) {
      events_.activation[i] = crossing(0);
    } else if (before > level && now <= level && events_.activation[i] >= 0 &&
               events_.repolarisation[i] < 0) {
      events_.repolarisation[i] = crossing(level);
    }
  }

  WaveEvents& events_;
  Aligned<Real> rest_, last_, level_;
  Aligned<Real> lowest_, highest_;  // empty until a cell is watched
};

}  // namespace precordia::detail

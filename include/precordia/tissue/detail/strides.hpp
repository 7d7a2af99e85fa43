#pragma once

#include <algorithm>
#include <span>

#include "precordia/core/geometry.hpp"
#include "precordia/core/simd.hpp"

namespace precordia::detail {

/// A cell that is quiet takes several steps as one: a stride. It is active instead while it has a
/// stimulus or a front, while its voltage changes quickly, and for StepLimits::release_time after.
///
/// In a heart that is *calm*, cells that bear long strides take two strides as one, unless some
/// are repolarising.
struct Strides {
  static constexpr int most_steps = 5;
  static constexpr int in_cycle = 4;  ///< for which a quiet heart's diffusion may keep its rates
  static constexpr double longest = 0.25;  ///< ms
  /// @name Rates in mV/ms
  /// @{
  static constexpr double quick_fall = 4;    ///< above that of repolarisation
  static constexpr double quick_rise = 1;    ///< above that of a plateau
  static constexpr double foot_rise = 0.02;  ///< near rest, where an error changes a wave's speed
  /// @}
  static constexpr double near_rest = -60;  ///< mV
  /// In ms, for models that have been tried with it. With less, TTP06's action potential would
  /// shorten, and its calcium store would drain.
  static constexpr double short_release = 12;
  static constexpr double calm_after = 30;  ///< ms in which no cell has been stirred

  /// The steps in a stride.
  static int steps_of(double step) {
    return std::clamp(static_cast<int>(longest / step + 1e-6), 1, most_steps);
  }

  /// The ms at the start of a run in which no cell strides. A model's initial state may be about
  /// to release calcium, which matters unless the model is known to bear that.
  static double settling_time(double release_time) {
    return release_time > short_release ? release_time : 0;
  }

  /// Long strides would make such a cell 0.1 ms later, which a premature beat magnifies.
  static bool is_repolarising(double vm) { return vm < 0 && vm > -78; }

  /// For a voltage that has gone from `last` to `now`, in mV, within `dt` ms.
  template <Number T>
  static auto is_quick(const T& last, const T& now, const T& dt) {
    using math::select;
    const T rise = select(now < T(near_rest), T(foot_rise), T(quick_rise));
    return now - last > rise * dt || last - now > T(quick_fall) * dt;
  }
};

/// One stride of a heart.
struct Stride {
  double start = 0;  ///< ms, as is the step
  double step = 0;
  int steps = 1;
  int phase = 0;        ///< its place in a cycle; 0 if nothing may be kept from the last stride
  bool whole = true;    ///< it has not been cut short by the time of a sample
  bool paired = false;  ///< it is the first of two that no sample comes between
  std::span<const Index> active;  ///< this rank's unknowns that take every step
  bool anywhere = false;          ///< some rank has one
};

}  // namespace precordia::detail

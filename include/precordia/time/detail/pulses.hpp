#pragma once

#include <algorithm>
#include <cmath>

namespace precordia::detail {

/// A train of rectangular pulses, or a single one if the period is 0. Times are in ms.
struct Pulses {
  double start = 0;
  double duration = 0;
  double period = 0;

  /// The fraction of a step for which the pulse is on, so that no step size changes its charge.
  [[nodiscard]] double on_fraction(double time, double step) const {
    const double on = (time_on(time + step) - time_on(time)) / step;
    return std::abs(on - std::round(on)) < 1e-7 ? std::round(on) : on;
  }

 private:
  [[nodiscard]] double time_on(double until) const {
    const double elapsed = std::max(until - start, 0.0);
    const double whole = period > 0 ? std::floor(elapsed / period) : 0;
    return whole * duration + std::min(elapsed - whole * period, duration);
  }
};

}  // namespace precordia::detail

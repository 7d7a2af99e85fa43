#pragma once

#include <algorithm>

namespace precordia::detail {

/// When no cell is in its upstroke or releases calcium, a heart takes several steps as one.
struct Strides {
  static constexpr int most_steps = 5;
  static constexpr double longest = 0.25;     ///< ms
  static constexpr double upstroke_rate = 4;  ///< mV/ms: above repolarisation, below a wave's foot
  static constexpr double calcium_release_time = 30;  ///< ms

  /// The steps in a stride.
  static int steps_of(double step) {
    return std::clamp(static_cast<int>(longest / step + 1e-6), 1, most_steps);
  }
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"

namespace precordia::detail {

/// A scalar against time.
struct Curve {
  std::vector<double> times;
  std::vector<double> values;

  Index size() const { return count(times); }

  /// The first sample at or after a time, or the last of all.
  Index sample_at(double time) const {
    const auto after = std::ranges::lower_bound(times, time) - times.begin();
    return std::min(static_cast<Index>(after), size() - 1);
  }

  /// The largest value from one sample to another, both included.
  double highest(Index first, Index last) const {
    return *std::max_element(values.begin() + first, values.begin() + last + 1);
  }

  double lowest(Index first, Index last) const {
    return *std::min_element(values.begin() + first, values.begin() + last + 1);
  }

  /// When the curve passes a level between a sample and the next.
  double crossing(Index sample, double level) const {
    const double rise = values[sample + 1] - values[sample];
    const double fraction = rise == 0 ? 0 : std::clamp((level - values[sample]) / rise, 0.0, 1.0);
    return std::lerp(times[sample], times[sample + 1], fraction);
  }
};

/// The norm over all leads of dV/dt, in mV/ms. Its values are called speeds.
inline Curve spatial_velocity(const Signals& leads) {
  // Shorter differences amplify noise. This is 2 ms, less room for rounded times.
  constexpr double shortest_difference_ms = 1.99;
  const auto& times = leads.times;
  Curve speed;
  for (Index from = 0, to = 1; to < count(times);) {
    const double span = times[to] - times[from];
    if (span < shortest_difference_ms) {
      ++to;
      continue;
    }
    speed.times.push_back(times[from] + span / 2);
    speed.values.push_back((leads.values.row(to) - leads.values.row(from)).norm() / span);
    to = std::max(to, ++from + 1);
  }
  return speed;
}

}  // namespace precordia::detail

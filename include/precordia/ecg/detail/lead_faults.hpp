#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "precordia/ecg/detail/filters.hpp"

namespace precordia::detail {

/// The times at which a trace is cut off at a level: it runs steeply into its extreme, stays
/// exactly there, and leaves it steeply. A rounded peak in whole µV has no such corners.
inline std::vector<double> clipped_times(const Eigen::VectorXd& trace,
                                         const std::vector<double>& times) {
  constexpr double shortest_ms = 3.9, least_step_mv = 0.004,
                   least_slope = 0.008;  // of the range, in a ms
  const auto size = static_cast<Index>(trace.size());
  const double range = trace.maxCoeff() - trace.minCoeff();
  const auto is_steep = [&](Index from, Index to) {
    const double step = std::abs(trace[to] - trace[from]);
    return step > 2 * least_step_mv && step > least_slope * range * (times[to] - times[from]);
  };
  std::vector<double> found;
  for (const double extreme : {trace.minCoeff(), trace.maxCoeff()}) {
    // The baseline of a lone wave can be an extreme too, but it is not far from the first value.
    if (std::abs(extreme - trace[0]) < 0.1 * range) continue;
    for (Index first = 2; first < size; ++first) {
      if (trace[first] != extreme) continue;
      Index last = first;
      while (last + 1 < size && trace[last + 1] == extreme) ++last;
      if (last + 2 < size && last >= first + 2 && times[last] - times[first] > shortest_ms &&
          is_steep(first - 2, first) && is_steep(last, last + 2))
        found.push_back(times[first]);
      first = last;
    }
  }
  return found;
}

/// For each lead, whether it is flat beside the others, or holds nothing but noise.
inline std::vector<bool> dead_leads(const Traces& traces) {
  constexpr double flat_share = 0.02, least_mv = 1e-6, least_over_noise = 3.5;
  const Traces smooth = moving_mean(traces, 21);
  const Traces waves = smooth - moving_mean(smooth, 601);
  const Eigen::VectorXd ranges = waves.colwise().maxCoeff() - waves.colwise().minCoeff();
  const double typical = median(ranges);
  std::vector<bool> dead;
  for (Index lead = 0; lead < traces.cols(); ++lead) {
    const double noise =
        1.5 * median(Eigen::VectorXd((traces.col(lead) - smooth.col(lead)).cwiseAbs()));
    dead.push_back(ranges[lead] <
                   std::max({least_mv, flat_share * typical, least_over_noise * noise}));
  }
  return dead;
}

/// Whether a record has noise throughout. A computed one is perfectly smooth between its QRSs.
inline bool has_noise(const Traces& traces) {
  constexpr double least_share = 3e-4;  // of the largest change in 40 ms
  const Eigen::VectorXd roughness = (shifted(traces, -4) - 4 * shifted(traces, -2) + 6 * traces -
                                     4 * shifted(traces, 2) + shifted(traces, 4))
                                        .rowwise()
                                        .norm();
  const double amplitude = slope_of(moving_mean(traces, 21), 20).maxCoeff() * 40;
  constexpr Eigen::Index qrs_ms = 200, shortest_ms = 10;
  return (roughness.array() <= least_share * amplitude).count() <
         std::max(shortest_ms, (roughness.size() - qrs_ms) / 2);
}

}  // namespace precordia::detail

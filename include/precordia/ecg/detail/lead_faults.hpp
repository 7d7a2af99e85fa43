#pragma once

#include <Eigen/Cholesky>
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
  constexpr double shortest_ms = 3.9, least_step_mv = 0.008;
  constexpr double least_slope = 0.008, least_loss = 0.025;  // of the range; the first in a ms
  const auto size = static_cast<Index>(trace.size());
  const double range = trace.maxCoeff() - trace.minCoeff();
  // A parabola with this slope at both ends of the flat part would rise by the loss.
  const auto is_steep = [&](Index from, Index to, double flat_ms) {
    const double step = std::abs(trace[to] - trace[from]), slope = step / (times[to] - times[from]);
    return step > least_step_mv && slope > least_slope * range &&
           slope * flat_ms / 4 > least_loss * range;
  };
  std::vector<double> found;
  for (const double extreme : {trace.minCoeff(), trace.maxCoeff()}) {
    // The baseline of a lone wave can be an extreme too, but it is not far from the first value.
    if (std::abs(extreme - trace[0]) < 0.1 * range) continue;
    for (Index first = 2; first < size; ++first) {
      if (trace[first] != extreme) continue;
      Index last = first;
      while (last + 1 < size && trace[last + 1] == extreme) ++last;
      const double flat_ms = times[last] - times[first];
      if (last + 2 < size && last >= first + 2 && flat_ms > shortest_ms &&
          is_steep(first - 2, first, flat_ms) && is_steep(last, last + 2, flat_ms))
        found.push_back(times[first]);
      first = last;
    }
  }
  std::ranges::sort(found);
  return found;
}

/// For each lead, whether it is flat beside the others, or holds nothing but fast noise.
inline std::vector<bool> silent_leads(const Traces& traces) {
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

/// For each column, the share of its square that the others do not predict, by ridge regression.
inline Eigen::VectorXd unpredicted_shares(Traces traces) {
  constexpr double ridge = 0.3;
  traces.rowwise() -= traces.colwise().mean().eval();
  traces.colwise().normalize();
  const Eigen::MatrixXd unit = Eigen::MatrixXd::Identity(traces.cols(), traces.cols());
  const Eigen::MatrixXd inverse = (traces.transpose() * traces + ridge * unit).llt().solve(unit);
  // A column's residual is the table times its column of the inverse, over the diagonal entry.
  const Eigen::ArrayXd diagonal = inverse.diagonal();
  return (diagonal - ridge * inverse.colwise().squaredNorm().transpose().array()) /
         diagonal.square();
}

/// For each column of slopes, the correlation of its activity with that of the median column.
inline Eigen::VectorXd agreement_in_time(const Traces& slopes) {
  constexpr Index qrs_ms = 81;
  Traces activity = moving_mean(slopes.cwiseAbs(), qrs_ms);
  activity.rowwise() -= activity.colwise().mean().eval();
  activity.colwise().normalize();
  Eigen::VectorXd usual(activity.rows());
  for (Index row = 0; row < usual.size(); ++row)
    usual[row] = median(Eigen::VectorXd(activity.row(row)));
  usual.array() -= usual.mean();
  return activity.transpose() * usual.normalized();
}

/// The leads that show the heart. A loose electrode may give any signal, but the other leads do not
/// predict it. If it is on a limb, several leads share it, but it does not keep time with the
/// beats.
inline std::vector<Index> live_leads(const Traces& traces) {
  constexpr Index least_to_predict = 8, least_to_time = 3, several_beats_ms = 3000, step_ms = 10;
  constexpr double most_unpredicted = 0.8, least_agreement = 0.3;
  const std::vector<bool> silent = silent_leads(traces);
  std::vector<Index> moving, live;
  for (Index lead = 0; lead < traces.cols(); ++lead) {
    if (!silent[lead]) moving.push_back(lead);
  }
  if (count(moving) < least_to_time) return moving;
  const Traces smooth = moving_mean(columns_of(traces, moving), 15);
  const Traces slopes = shifted(smooth, step_ms) - shifted(smooth, -step_ms);
  const Eigen::VectorXd unpredicted = unpredicted_shares(slopes),
                        agreement = agreement_in_time(slopes);
  for (Index k = 0; k < count(moving); ++k) {
    if ((count(moving) < least_to_predict || unpredicted[k] < most_unpredicted) &&
        (traces.rows() < several_beats_ms || agreement[k] > least_agreement))
      live.push_back(moving[k]);
  }
  return live;
}

/// Whether a record has noise throughout. A computed one is perfectly smooth between its QRSs.
inline bool has_noise(const Traces& traces) {
  constexpr double least_share = 3e-4;  // of the largest change in 40 ms
  const Eigen::VectorXd roughness = (shifted(traces, -4) - 4 * shifted(traces, -2) + 6 * traces -
                                     4 * shifted(traces, 2) + shifted(traces, 4))
                                        .rowwise()
                                        .norm();
  const double amplitude = slope_of(moving_mean(traces, 21), 20).maxCoeff() * 40;
  constexpr Eigen::Index qrs_ms = 280, shortest_ms = 10;
  return (roughness.array() <= least_share * amplitude).count() <
         std::max(shortest_ms, (roughness.size() - qrs_ms) / 2);
}

}  // namespace precordia::detail

#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "precordia/core/detail/median.hpp"
#include "precordia/ecg/detail/sampling.hpp"

namespace precordia::detail {

// Filters for a record that has a row for each ms, and a column for each lead.

using Traces = Eigen::MatrixXd;

inline Traces columns_of(const Traces& traces, const std::vector<Index>& leads) {
  return traces(Eigen::seqN(0, traces.rows()), leads);
}

/// The mean over `width` rows around each row. Near the ends it takes those that there are.
inline Traces moving_mean(const Traces& traces, Index width) {
  const auto rows = static_cast<Index>(traces.rows());
  Traces sums = Traces::Zero(rows + 1, traces.cols()), result(rows, traces.cols());
  for (Index row = 0; row < rows; ++row) sums.row(row + 1) = sums.row(row) + traces.row(row);
  for (Index row = 0; row < rows; ++row) {
    const Index from = std::max(0, row - width / 2), to = std::min(rows, row - width / 2 + width);
    result.row(row) = (sums.row(to) - sums.row(from)) / (to - from);
  }
  return result;
}

/// Each row is replaced by the one `shift` later. The first and the last repeat.
inline Traces shifted(const Traces& traces, Index shift) {
  Traces result(traces.rows(), traces.cols());
  for (Eigen::Index row = 0; row < traces.rows(); ++row)
    result.row(row) = traces.row(std::clamp<Eigen::Index>(row + shift, 0, traces.rows() - 1));
  return result;
}

/// The spatial velocity over `reach` ms to either side, in mV/ms.
inline Eigen::VectorXd slope_of(const Traces& traces, Index reach) {
  return (shifted(traces, reach) - shifted(traces, -reach)).rowwise().norm() / (2 * reach);
}

/// The record at each whole ms. Faster samples are averaged, so that their noise is not aliased.
inline Signals at_each_millisecond(const Signals& record) {
  std::vector<double> times(static_cast<std::size_t>(std::floor(record.times.back() + 1e-6) -
                                                     std::ceil(record.times.front() - 1e-6) + 1));
  for (Index k = 0; k < count(times); ++k) times[k] = std::ceil(record.times.front() - 1e-6) + k;
  const Index per_ms = count(record.times) / count(times) / 2 * 2 + 1;
  return resampled(
      {record.times, record.names, per_ms > 1 ? moving_mean(record.values, per_ms) : record.values},
      times);
}

/// The part of each lead that lies within about 1 Hz of a frequency, by complex demodulation.
inline Traces band_at(const Traces& traces, double hertz) {
  constexpr Index window_ms = 500;
  const auto rows = static_cast<double>(traces.rows());
  const Eigen::ArrayXd phase =
      Eigen::ArrayXd::LinSpaced(traces.rows(), 0, rows - 1) * (2e-3 * std::numbers::pi * hertz);
  Traces band = Traces::Zero(traces.rows(), traces.cols());
  for (const Eigen::VectorXd& wave : {Eigen::VectorXd(phase.cos()), Eigen::VectorXd(phase.sin())})
    band += 2 * wave.asDiagonal() *
            moving_mean(moving_mean(wave.asDiagonal() * traces, window_ms), window_ms);
  return band;
}

/// Takes out 50 or 60 Hz and their next harmonics, where they stand well above the frequencies
/// beside them. A record without hum is left as it is.
inline void remove_mains_hum(Traces& traces) {
  constexpr double prominence = 3, beside_hz = 5;
  constexpr Index whole_periods_ms = 100;  // of both frequencies
  const Traces fast = traces - moving_mean(traces, whole_periods_ms);
  for (const double hertz : {50, 60, 100, 120, 150, 180}) {
    const Traces hum = band_at(fast, hertz);
    if (hum.norm() > prominence * std::max(band_at(fast, hertz - beside_hz).norm(),
                                           band_at(fast, hertz + beside_hz).norm()))
      traces -= hum;
  }
}

inline Traces moving_median(const Traces& traces, Index reach) {
  Traces result(traces.rows(), traces.cols());
  const auto rows = static_cast<Index>(traces.rows());
  std::vector<double> window;
  for (Index lead = 0; lead < traces.cols(); ++lead) {
    const double* const trace = &traces(0, lead);
    for (Index row = 0; row < rows; ++row) {
      const Index own = std::min({reach, row, rows - 1 - row});
      window.assign(trace + row - own, trace + row + own + 1);
      result(row, lead) = quantile_of(window, 0.5);
    }
  }
  return result;
}

/// Bridges each pacing spike by a straight line, and returns the rows of the spikes. A spike is a
/// deflection that is over within a few ms, so a moving median has no trace of it, whereas it keeps
/// most of the sharpest R wave. Spikes are sought in the `live` leads.
inline std::vector<Index> remove_pacing_spikes(Traces& traces, const std::vector<Index>& live) {
  constexpr Index reach = 7, bridge = 10;  // ms to either side
  constexpr double above_noise = 10, of_qrs = 0.1, above_surroundings = 1.5;
  const Traces smooth = moving_median(traces, reach);
  const Eigen::VectorXd height = columns_of(traces - smooth, live).rowwise().norm();
  const Eigen::VectorXd change = reach * slope_of(columns_of(smooth, live), reach / 2);
  const double least = std::max(above_noise * median(height), of_qrs * 2 * change.maxCoeff());
  std::vector<Index> spikes;
  for (Index row = bridge; row + bridge < traces.rows(); ++row) {
    if (height[row] <= least ||
        height[row] < height.segment(row - bridge, 2 * bridge + 1).maxCoeff() ||
        height[row] < above_surroundings * change.segment(row - bridge, 2 * bridge + 1).maxCoeff())
      continue;
    spikes.push_back(row);
    for (Index k = 0; k <= 2 * bridge; ++k)
      traces.row(row - bridge + k) =
          smooth.row(row - bridge) +
          (smooth.row(row + bridge) - smooth.row(row - bridge)) * k / (2 * bridge);
    row += bridge;
  }
  return spikes;
}

/// A smooth curve through the `levels` at increasing rows, which is constant beyond them. Each
/// piece is the cubic of Catmull and Rom.
inline Traces curve_through(const std::vector<Index>& knots, const Traces& levels, Index rows) {
  const Index last = count(knots) - 1;
  const auto slope = [&](Index k) -> Eigen::RowVectorXd {
    const Index from = std::max(0, k - 1), to = std::min(last, k + 1);
    return (levels.row(to) - levels.row(from)) / (knots[to] - knots[from]);
  };
  Traces curve(rows, levels.cols());
  for (Index row = 0, k = 0; row < rows; ++row) {
    while (k < last && row >= knots[k + 1]) ++k;
    curve.row(row) = levels.row(k);
    if (k == last || row < knots[k]) continue;
    const double span = knots[k + 1] - knots[k], s = (row - knots[k]) / span;
    curve.row(row) += s * s * (3 - 2 * s) * (levels.row(k + 1) - levels.row(k)) +
                      span * s * (1 - s) * ((1 - s) * slope(k) - s * slope(k + 1));
  }
  return curve;
}

}  // namespace precordia::detail

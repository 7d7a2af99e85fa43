#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <optional>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/detail/spatial_velocity.hpp"

namespace precordia::detail {

/// The T wave after a QRS, as a height: the spatial magnitude from the level at QRS onset.
class TWave {
 public:
  /// The times are in ms. `limit` is the next beat's onset, or the record's end.
  TWave(const Signals& leads, double qrs_onset, double qrs_offset, double limit)
      : leads_(leads),
        baseline_(signals_at(leads, qrs_onset)),
        qrs_onset_(qrs_onset),
        qrs_offset_(qrs_offset),
        start_(qrs_offset + st_segment_ms),
        limit_(limit) {}

  /// The tangent method: where the steepest tangent to the last descent meets the baseline. Empty
  /// if the record does not show it.
  std::optional<double> end() const {
    if (start_ >= limit_) return std::nullopt;
    const double peak = highest(start_, limit_);
    if (peak < flat_fraction * highest(qrs_onset_, qrs_offset_)) return std::nullopt;

    const Curve descent = rate_of_descent();
    const Index last_high = last_sample_above(descent, high_fraction * peak);
    if (last_high == descent.size() - 1) return std::nullopt;
    const Index steepest = steepest_around(descent, last_high);
    const double time = descent.times[steepest], slope = descent.values[steepest];
    // A descent this early is the ST segment settling, in a record that stops before the T wave.
    if (slope <= 0 || time < start_ + st_segment_ms) return std::nullopt;

    const double crossing = time + height(time) / slope;
    if (crossing + required_tail_ms > limit_ || may_be_between_phases(crossing, slope))
      return std::nullopt;
    return crossing;
  }

 private:
  static constexpr double st_segment_ms = 40;     // after the J point: it cannot be the T wave
  static constexpr double required_tail_ms = 4;   // of record, after the T wave's end
  static constexpr double flat_fraction = 0.03;   // of the QRS's height: there is no T wave
  static constexpr double high_fraction = 0.25;   // of the T wave's peak: lower waves are left out
  static constexpr double slowed_fraction = 0.5;  // of the steepest slope: the descent is over

  double height(double time) const { return (signals_at(leads_, time) - baseline_).norm(); }

  double highest(double from, double to) const {
    return spatial_magnitude(leads_, from, to, baseline_).maxCoeff();
  }

  /// How fast the height falls, in mV/ms.
  Curve rate_of_descent() const {
    constexpr double half_span_ms = 6;  // the wave is slow, so a long difference can smooth noise
    Curve descent{excerpt(leads_, start_, limit_).times, {}};
    for (const double time : descent.times) {
      const double after = std::min(time + half_span_ms, limit_);
      descent.values.push_back((height(time - half_span_ms) - height(after)) /
                               (after - time + half_span_ms));
    }
    return descent;
  }

  /// The last sample of `descent` at which the height reaches a level, or else the first of all.
  Index last_sample_above(const Curve& descent, double level) const {
    Index sample = descent.size() - 1;
    while (sample > 0 && height(descent.times[sample]) < level) --sample;
    return sample;
  }

  /// The steepest sample of the one descent that passes through `sample`.
  static Index steepest_around(const Curve& descent, Index sample) {
    Index steepest = sample;
    for (const Index step : {-1, 1}) {
      for (Index i = sample; i >= 0 && i < descent.size(); i += step) {
        if (descent.values[i] < slowed_fraction * descent.values[steepest]) break;
        if (descent.values[i] > descent.values[steepest]) steepest = i;
      }
    }
    return steepest;
  }

  /// The height also touches zero between two phases of a T wave, but without slowing down. That
  /// may be so if the leads still move fast at a limit soon after the crossing.
  bool may_be_between_phases(double crossing, double slope) const {
    constexpr double second_phase_ms = 80;  // in which one would have shown itself
    if (limit_ >= crossing + second_phase_ms) return false;
    const double last_speed =
        (signals_at(leads_, limit_) - signals_at(leads_, limit_ - required_tail_ms)).norm() /
        required_tail_ms;
    return last_speed > slowed_fraction * slope;
  }

  const Signals& leads_;
  Eigen::RowVectorXd baseline_;
  double qrs_onset_, qrs_offset_;
  double start_, limit_;  // of the search
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/ecg/detail/delineation.hpp"
#include "precordia/ecg/detail/filters.hpp"

namespace precordia::detail {

/// Finds the boundaries of the one beat in a median beat, which may have a P wave, noise, and the
/// start of the next beat. Its samples are 1 ms apart.
class MedianDelineation {
 public:
  /// `centre` is a time within the QRS.
  MedianDelineation(Signals beat, double centre, bool noisy)
      : leads_(std::move(beat)), noisy_(noisy) {
    if (noisy) leads_.values = moving_mean(leads_.values, smoothing_ms);
    speed_ = spatial_velocity(leads_);
    complex_ = steep_part(speed_.sample_at(centre));
  }

  [[nodiscard]] double onset() const {
    if (noisy_) return edge(complex_.first, -1);
    const double sharp = QrsBoundaries(leads_, speed_, complex_).onset();
    const double slow = edge(complex_.first, -1);
    return slow < sharp - slow_start_ms ? slow : sharp;
  }

  /// `interval` is the time to the next beat, if one follows.
  [[nodiscard]] Beat boundaries(double onset, std::optional<double> interval) const {
    constexpr double longest_qt_share = 0.72;  // of the interval; the next P wave follows
    const double end = leads_.times.back();
    Beat beat{onset, QrsBoundaries(leads_, speed_, complex_).offset(onset, end)};
    if (beat.offset ? noisy_ : !interval && ends_at_baseline(onset))
      beat.offset = edge(complex_.last, 1);
    if (!beat.offset) return beat;
    const double limit = interval ? std::min(end, onset + longest_qt_share * *interval) : end;
    if (!noisy_) beat.t_end = TWave(leads_, onset, *beat.offset, limit).end();
    if (noisy_ || (interval && !beat.t_end)) beat.t_end = end_of_tail(beat, limit);
    return beat;
  }

 private:
  static constexpr Index smoothing_ms = 15;  // against noise, and the ringing of filters
  /// A paced or pre-excited QRS can creep up for so long that its start passes for the background.
  static constexpr double slow_start_ms = 20;

  [[nodiscard]] QrsComplex steep_part(Index centre) const {
    constexpr double steep_fraction = 0.3;
    constexpr Index near = 70, widest = 200;  // ms
    constexpr Index longest_gap = 90;         // ms: the top of a blocked QRS can be flat
    const Index last = speed_.size() - 1, from = std::max(0, centre - near);
    const auto values = speed_.values.begin();
    const auto peak = static_cast<Index>(
        std::max_element(values + from, values + std::min(last, centre + near) + 1) - values);
    QrsComplex complex{peak, peak, speed_.values[peak]};
    const auto is_steep = [&](Index i) {
      return speed_.values[i] >= steep_fraction * complex.peak_speed;
    };
    for (Index i = peak; i >= std::max({0, complex.first - longest_gap, peak - widest}); --i) {
      if (is_steep(i)) complex.first = i;
    }
    for (Index i = peak; i <= std::min({last, complex.last + longest_gap, complex.first + widest});
         ++i) {
      if (is_steep(i)) complex.last = i;
    }
    return complex;
  }

  /// A lone QRS may be cut out with no rest after it. It is whole if it has come back to its level.
  [[nodiscard]] bool ends_at_baseline(double onset) const {
    constexpr double highest = 0.06, shortest_ms = 60;  // the first of the amplitude
    const double end = leads_.times.back();
    const Eigen::VectorXd height = spatial_magnitude(leads_, onset, end, signals_at(leads_, onset));
    return end - onset > shortest_ms && complex_.last + 1 < speed_.size() &&
           height[height.size() - 1] < highest * height.maxCoeff();
  }

  /// Goes outward from the steep part, in either direction, to where the leads come to rest.
  [[nodiscard]] double edge(Index steep, Index direction) const {
    constexpr Index rest_ms = 8, reach_ms = 120;
    constexpr double moving_fraction = 0.02;  // of the peak speed, above the background
    const Index last = speed_.size() - 1;
    std::vector<double> activity;
    for (Index i = steep; i >= 0 && i <= last && count(activity) < reach_ms; i += direction) {
      const Index far = std::clamp(i + direction * rest_ms, 0, last);
      activity.push_back(speed_.highest(std::min(i, far), std::max(i, far)));
    }
    // With noise, the quietest moment is well below the background. But a paced QRS may creep
    // through most of the reach, so the lower quartile may be well above it.
    std::vector<double> sorted = activity;
    const double quietest = std::ranges::min(activity);
    const double level = (noisy_ ? std::min(quantile_of(sorted, 0.25), 2 * quietest) : quietest) +
                         moving_fraction * complex_.peak_speed;
    const auto rest =
        std::ranges::find_if(activity, [level](double speed) { return speed <= level; });
    return speed_.times[steep + direction * (rest - activity.begin())];
  }

  /// A recorded T wave fades out, and cardiologists mark its end later than a tangent does. This is
  /// the corner that spans the largest trapezium with the steepest point of the descent
  /// (Vázquez-Seisdedos et al., BioMedical Engineering OnLine 10:77, 2011).
  [[nodiscard]] std::optional<double> end_of_tail(const Beat& beat, double limit) const {
    constexpr Index st_segment = 40, around = 40, tail = 160, least_tail = 10;  // ms
    constexpr double flat_fraction = 0.02;  // of the QRS's height
    const auto row_of = [this](double time) {
      return static_cast<Index>(time - leads_.times.front());
    };
    const Traces smooth =
        moving_mean(leads_.values, 21).rowwise() - leads_.values.row(row_of(beat.onset));
    const Eigen::VectorXd height = smooth.rowwise().norm(), slope = slope_of(smooth, 10);
    const Index first = row_of(*beat.offset) + st_segment, last = row_of(limit),
                rows = count(leads_.times);
    if (first >= last) return std::nullopt;
    Index row = 0;
    const double peak = height.segment(first, last - first).maxCoeff(&row);
    if (peak < flat_fraction * height.head(first).maxCoeff()) return std::nullopt;
    const Index top = row += first;
    const double low = height.segment(top, std::min(rows, last + around) - top).minCoeff();
    if (low > 0.7 * peak) return std::nullopt;
    while (height[row] > (peak + low) / 2) ++row;
    const Index from = std::max(top, row - around);
    slope.segment(from, std::min(rows, row + around) - from).maxCoeff(&row);
    const Index steepest = from + row, far = std::min(rows - 1, steepest + tail);
    const Eigen::VectorXd fall =
        smooth * (smooth.row(std::min(rows - 1, steepest + around)) - smooth.row(top)).transpose();
    const auto area = [&](Index i) {
      return (fall[i] - fall[steepest]) * (2 * far - i - steepest);
    };
    Index end = steepest;
    for (Index i = steepest; i <= far; ++i) {
      if (area(i) > area(end)) end = i;
    }
    return end + least_tail < rows && end > first + around ? std::optional(leads_.times[end])
                                                           : std::nullopt;
  }

  Signals leads_;
  bool noisy_;
  Curve speed_;
  QrsComplex complex_{};
};

}  // namespace precordia::detail

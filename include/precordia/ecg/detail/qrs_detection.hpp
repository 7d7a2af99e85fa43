#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/detail/spatial_velocity.hpp"

namespace precordia::detail {

/// The steep part of a QRS, as samples of the spatial velocity.
struct QrsComplex {
  static constexpr double widest_ms = 200;        ///< of a whole QRS; also the shortest cycle
  static constexpr double longest_pause_ms = 20;  ///< more than it rests at a notch or an apex

  Index first, last;
  double peak_speed;
};

/// Finds the QRS complexes by curvature, which sets them apart from a tall T wave better than speed
/// does.
class QrsDetector {
 public:
  /// `speed` is the spatial velocity of `leads`.
  QrsDetector(const Signals& leads, const Curve& speed)
      : leads_(leads), speed_(speed), curvature_{speed.times, {}} {
    for (const double time : curvature_.times) {
      curvature_.values.push_back(
          (at(time - curvature_step_ms) - 2 * at(time) + at(time + curvature_step_ms)).norm());
    }
  }

  std::vector<QrsComplex> complexes() const {
    if (curvature_.size() < 2) return {};
    const double threshold = sharp_fraction * curvature_.highest(0, curvature_.size() - 1);
    if (threshold <= rounding_fraction * leads_.values.cwiseAbs().maxCoeff()) return {};

    std::vector<QrsComplex> result;
    Candidate previous{.start = -longest_qt_ms};
    for (Index first = 0; first < curvature_.size(); ++first) {
      if (curvature_.values[first] < threshold) continue;
      const Index last = last_sharp_sample(first, threshold);
      const Candidate candidate{curvature_.times[first], curvature_.times[last],
                                curvature_.highest(first, last)};
      first = last;
      if (is_peaked_t_wave(candidate, previous)) continue;
      result.push_back(steep_part(candidate));
      previous = candidate;
    }
    return result;
  }

 private:
  static constexpr double curvature_step_ms = 4;  // of the second difference
  static constexpr double lead_in_ms = 50;  // a QRS may start this long before it turns sharply

  static constexpr double sharp_fraction = 0.3;       // of the record's highest curvature
  static constexpr double rounding_fraction = 1e-12;  // of its largest value: the record is flat
  static constexpr double longest_qt_ms = 600;

  /// Sharp samples that are close enough to be one wave.
  struct Candidate {
    double start = 0, end = 0;  // ms
    double peak_curvature = 0;
  };

  /// The end of the candidate that starts at `first`. It takes in all that a wide QRS could, and
  /// goes on while more sharp samples follow closely.
  Index last_sharp_sample(Index first, double threshold) const {
    constexpr double longest_gap_ms = 100;
    const auto& times = curvature_.times;
    Index last = first;
    for (Index i = first; i < curvature_.size(); ++i) {
      if (times[i] > std::max(times[first] + QrsComplex::widest_ms, times[last] + longest_gap_ms))
        break;
      if (curvature_.values[i] >= threshold) last = i;
    }
    return last;
  }

  /// A candidate is the T wave of the QRS before it if it comes soon after, is blunter, and no
  /// other T wave lies between them.
  bool is_peaked_t_wave(const Candidate& candidate, const Candidate& qrs) const {
    constexpr double blunter_fraction = 0.75;  // of the QRS's curvature
    return candidate.start < qrs.start + longest_qt_ms &&
           candidate.peak_curvature < blunter_fraction * qrs.peak_curvature &&
           !t_wave_has_passed(qrs, candidate.start);
  }

  /// Whether the T wave of a QRS has come and gone by `time`.
  bool t_wave_has_passed(const Candidate& qrs, double time) const {
    constexpr double gone_fraction = 0.1;  // of the T wave's peak
    const double after_qrs = qrs.start + QrsComplex::widest_ms;
    if (time <= after_qrs + QrsComplex::longest_pause_ms) return false;
    const Eigen::VectorXd heights =
        spatial_magnitude(leads_, after_qrs, time, at(qrs.start - lead_in_ms));
    const auto peak = std::max_element(heights.begin(), heights.end());
    return *std::min_element(peak, heights.end()) < gone_fraction * *peak;
  }

  QrsComplex steep_part(const Candidate& qrs) const {
    constexpr double steep_fraction = 0.3;  // of the peak speed: surely inside the QRS
    constexpr double margin_ms = 40;        // short of the widest QRS, to keep the T wave out
    Index first = speed_.sample_at(qrs.start - lead_in_ms);
    Index last = speed_.sample_at(std::max(qrs.end, qrs.start + QrsComplex::widest_ms - margin_ms));
    const double peak = speed_.highest(first, last);
    while (speed_.values[first] < steep_fraction * peak) ++first;
    while (speed_.values[last] < steep_fraction * peak) --last;
    return {first, last, peak};
  }

  Eigen::RowVectorXd at(double time) const { return signals_at(leads_, time); }

  const Signals& leads_;
  const Curve& speed_;
  Curve curvature_;  // the norm over all leads of the second difference, in mV
};

}  // namespace precordia::detail

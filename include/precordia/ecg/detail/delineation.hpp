#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"

namespace precordia::detail {

/// A beat's boundaries over all leads, in ms. Those that the record does not show are empty.
struct Beat {
  double onset = 0;
  std::optional<double> offset;
  std::optional<double> t_end;
};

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

/// Finds beats and their boundaries in an ECG without P waves. Every threshold is a fraction of the
/// beat's own peak, so neither the amplitude nor a constant offset matters.
class Delineator {
 public:
  explicit Delineator(const Signals& leads) : leads_(leads) {
    const auto& times = leads.times;
    for (Index from = 0, to = 1; to < count(times);) {
      const double span = times[to] - times[from];
      if (span < 1.99) {  // shorter differences amplify noise
        ++to;
        continue;
      }
      speed_.times.push_back(times[from] + span / 2);
      speed_.values.push_back((leads.values.row(to) - leads.values.row(from)).norm() / span);
      to = std::max(to, ++from + 1);
    }
  }

  std::vector<Beat> beats() const {
    const auto complexes = find_complexes();
    std::vector<Beat> result;
    result.reserve(complexes.size());
    for (const auto& complex : complexes) result.push_back({.onset = qrs_onset(complex)});
    for (Index i = 0; i < count(result); ++i) {
      const double limit = i + 1 < count(result) ? result[i + 1].onset : leads_.times.back();
      result[i].offset = qrs_offset(complexes[i], result[i].onset, limit);
      if (result[i].offset) result[i].t_end = t_wave_end(result[i], limit);
    }
    return result;
  }

 private:
  static constexpr double steep = 0.3;        // of the peak speed: surely inside the QRS
  static constexpr double wide_qrs = 200;     // ms; also the shortest cycle
  static constexpr double longest_qt = 600;   // ms
  static constexpr double quiet_span = 20;    // ms; longer than the lull at a notch or an apex
  static constexpr double search_span = 80;   // ms beyond the steep part
  static constexpr double st_allowance = 40;  // ms after the J point that cannot be the T wave

  /// The steep part of a QRS, as samples of the speed.
  struct Complex {
    Index first, last;
    double peak_speed;
  };

  /// Beats are told by curvature, which sets a QRS apart from a tall T wave better than speed does.
  std::vector<Complex> find_complexes() const {
    Curve bend{speed_.times, {}};
    for (const double time : bend.times) {
      bend.values.push_back((at(time - 4) - 2 * at(time) + at(time + 4)).norm());
    }
    if (bend.size() < 2) return {};
    const double sharp = 0.3 * bend.highest(0, bend.size() - 1);
    if (sharp <= 1e-12 * leads_.values.cwiseAbs().maxCoeff()) return {};

    std::vector<Complex> complexes;
    double last_start = -longest_qt;
    double last_sharpness = 0;
    for (Index i = 0; i < bend.size(); ++i) {
      if (bend.values[i] < sharp) continue;
      const double start = bend.times[i];
      double end = start;
      for (Index next = i; next < bend.size(); ++next) {
        if (bend.times[next] > std::max(start + wide_qrs, end + 100)) break;
        if (bend.values[next] < sharp) continue;
        end = bend.times[next];
        i = next;
      }
      const double sharpness = bend.highest(bend.sample_at(start), i);
      const bool peaked_t_wave = start < last_start + longest_qt &&
                                 sharpness < 0.75 * last_sharpness && !recovered(last_start, start);
      if (peaked_t_wave) continue;
      last_start = start;
      last_sharpness = sharpness;
      complexes.push_back(steep_part(start - 50, std::max(end, start + wide_qrs - 40)));
    }
    return complexes;
  }

  /// Whether the T wave of the complex that starts at `beat` has come and gone by `time`.
  bool recovered(double beat, double time) const {
    if (time <= beat + wide_qrs + quiet_span) return false;
    const Eigen::VectorXd heights = magnitude(beat + wide_qrs, time, at(beat - 50));
    const auto peak = std::max_element(heights.begin(), heights.end());
    return *std::min_element(peak, heights.end()) < 0.1 * *peak;
  }

  Complex steep_part(double start, double end) const {
    Index first = speed_.sample_at(start), last = speed_.sample_at(end);
    const double peak = speed_.highest(first, last);
    while (speed_.values[first] < steep * peak) ++first;
    while (speed_.values[last] < steep * peak) --last;
    return {first, last, peak};
  }

  /// The highest speed in the quiet span that starts at a sample.
  double activity(Index sample) const {
    return speed_.highest(sample, speed_.sample_at(speed_.times[sample] + quiet_span));
  }

  /// The speed of what is not the QRS: noise, the ST slope, or the tail of the last T wave.
  double background(Index first, Index last) const {
    double lowest = std::numeric_limits<double>::infinity();
    for (Index i = first; i <= last; ++i) lowest = std::min(lowest, activity(i));
    return lowest;
  }

  double qrs_onset(const Complex& complex) const {
    const double earliest = speed_.times[complex.first] - search_span;
    const Index stop = speed_.sample_at(earliest);
    double floor = background(stop, complex.first);
    if (earliest < speed_.times.front()) {
      // So short a lead-in may be all QRS: only what persists through the record counts as noise.
      const Index last = speed_.sample_at(leads_.times.back() - quiet_span);
      floor = std::min(background(0, last), 2 * speed_.lowest(0, complex.first));
    }
    const double level = floor + 0.015 * complex.peak_speed;
    Index first = complex.first;
    for (Index i = first; i >= stop && speed_.times[i] >= speed_.times[first] - 10; --i) {
      if (speed_.values[i] >= level) first = i;
    }
    return first == 0 ? leads_.times.front() : speed_.crossing(first - 1, level);
  }

  std::optional<double> qrs_offset(const Complex& complex, double onset, double limit) const {
    const double wanted = std::max(speed_.times[complex.last] + search_span, onset + wide_qrs);
    const bool cut_short = limit < wanted;
    const double end = std::min(wanted, limit);
    const double size = magnitude(onset, end, at(onset)).maxCoeff();
    const auto height = [&](double time) { return (at(time) - at(onset)).norm() / size; };

    // A record that ends back at the baseline needs less proof that the QRS is over.
    const double proof = cut_short && height(end) < 0.05 ? 4 : quiet_span;
    const Index latest = speed_.sample_at(end - proof);
    if (latest <= complex.last) return std::nullopt;
    const double floor = background(complex.last, latest);
    if (floor > (cut_short ? 0.05 : 0.25) * complex.peak_speed) return std::nullopt;

    Index sample = complex.last;
    while (activity(sample) > floor + 0.015 * complex.peak_speed) ++sample;
    // A lull high above the baseline, with a return to it still within a QRS's reach, is the flat
    // top of a late wave, as in a bundle branch block. A raised ST segment stays up.
    if (const double lull = height(speed_.times[sample]); lull > 0.2) {
      Index lowest = sample;
      for (Index i = sample; i <= speed_.sample_at(std::min(onset + wide_qrs, end)); ++i) {
        if (height(speed_.times[i]) < height(speed_.times[lowest])) lowest = i;
      }
      if (height(speed_.times[lowest]) < lull / 3) sample = lowest;
    }
    // This could as well be the flat top of a wide QRS.
    if (cut_short && height(speed_.times[sample]) > 0.5) return std::nullopt;
    // Early repolarisation of the last muscle to fire reaches 5% of the peak speed.
    const double level = floor + 0.06 * complex.peak_speed;
    // It fades slowly, though, whereas a slow last wave stops at once, when it reaches the surface.
    for (; sample > complex.last && speed_.values[sample] < level; --sample) {
      const double excess = speed_.values[sample] - floor;
      const double after = speed_.values[speed_.sample_at(speed_.times[sample] + 5)] - floor;
      if (excess > 0.025 * complex.peak_speed && after < excess / 3)
        return speed_.times[sample] + 1;
    }
    return sample + 1 < speed_.size() ? std::optional(speed_.crossing(sample, level))
                                      : std::nullopt;
  }

  /// Where the steepest tangent to the last descent of the magnitude meets the baseline.
  std::optional<double> t_wave_end(const Beat& beat, double limit) const {
    const double start = *beat.offset + st_allowance;
    if (start >= limit) return std::nullopt;
    const Eigen::RowVectorXd baseline = at(beat.onset);
    const auto height = [&](double time) { return (at(time) - baseline).norm(); };
    const double peak = magnitude(start, limit, baseline).maxCoeff();
    if (peak < 0.03 * magnitude(beat.onset, *beat.offset, baseline).maxCoeff()) return {};

    Curve descent{excerpt(leads_, start, limit).times, {}};
    Index last_high = 0;
    for (Index i = 0; i < descent.size(); ++i) {
      const double time = descent.times[i], after = std::min(time + 6, limit);
      descent.values.push_back((height(time - 6) - height(after)) / (after - time + 6));
      if (height(time) >= peak / 4) last_high = i;
    }
    if (last_high == descent.size() - 1) return std::nullopt;

    Index steepest = last_high;
    for (const Index step : {-1, 1}) {
      for (Index i = last_high; i >= 0 && i < descent.size(); i += step) {
        if (descent.values[i] < descent.values[steepest] / 2) break;
        if (descent.values[i] > descent.values[steepest]) steepest = i;
      }
    }
    const double time = descent.times[steepest], slope = descent.values[steepest];
    // A descent this early is the ST segment settling, in a record that stops before the T wave.
    if (slope <= 0 || time < start + st_allowance) return std::nullopt;
    const double end = time + height(time) / slope;
    if (end + 4 > limit) return std::nullopt;
    // The magnitude also touches zero between two phases of a T wave, but without slowing down.
    if (limit < end + search_span && (at(limit) - at(limit - 4)).norm() / 4 > slope / 2) return {};
    return end;
  }

  Eigen::RowVectorXd at(double time) const { return signals_at(leads_, time); }

  /// The distance from a baseline over all leads, at each sample of an interval.
  Eigen::VectorXd magnitude(double start, double end, const Eigen::RowVectorXd& baseline) const {
    return (excerpt(leads_, start, end).values.rowwise() - baseline).rowwise().norm();
  }

  const Signals& leads_;
  Curve speed_;  // spatial velocity: the norm over all leads of dV/dt, in mV/ms
};

}  // namespace precordia::detail

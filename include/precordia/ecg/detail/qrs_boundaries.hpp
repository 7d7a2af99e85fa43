#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <limits>
#include <optional>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/qrs_detection.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/detail/spatial_velocity.hpp"

namespace precordia::detail {

/// Finds where a QRS starts and ends: where its speed rises above the background, and falls back.
class QrsBoundaries {
 public:
  /// `speed` is the spatial velocity of `leads`.
  QrsBoundaries(const Signals& leads, const Curve& speed, const QrsComplex& complex)
      : leads_(leads), speed_(speed), complex_(complex) {}

  /// The QRS's start, in ms.
  double onset() const {
    constexpr double longest_gap_ms = 10;  // between an early wave and the rest of the QRS
    const double earliest = speed_.times[complex_.first] - search_ms;
    const double level = background_before(earliest) + active_fraction * complex_.peak_speed;
    const Index stop = speed_.sample_at(earliest);
    Index first = complex_.first;
    for (Index i = first; i >= stop && speed_.times[i] >= speed_.times[first] - longest_gap_ms;
         --i) {
      if (speed_.values[i] >= level) first = i;
    }
    return first == 0 ? leads_.times.front() : speed_.crossing(first - 1, level);
  }

  /// The J point, in ms, if the record shows it before the time `limit`.
  std::optional<double> offset(double onset, double limit) const {
    const Window window = search_window(onset, limit);
    const std::optional<double> background = background_after(window);
    if (!background) return std::nullopt;
    const Index quiet = skip_plateau(window, first_quiet_sample(*background));
    if (may_be_inside_qrs(window, quiet)) return std::nullopt;
    const std::optional<double> end = end_of_last_wave(complex_.last, quiet, *background);
    const std::optional<Index> lull = end ? lull_before_st_shift(window, *end) : std::nullopt;
    return lull ? end_of_last_wave(complex_.first, *lull, *background) : end;
  }

 private:
  static constexpr double search_ms = 80;           // on each side of the steep part
  static constexpr double active_fraction = 0.015;  // of the peak speed, above the background
  /// Of the peak speed. Where the record is cut short, a steeper slope may still be the QRS.
  static constexpr double steepest_if_cut_short = 0.05;

  /// The time in which the offset is sought.
  struct Window {
    double onset, end;  // ms
    bool cut_short;     // by the record's end or by the next beat
    double amplitude;   // mV: the largest distance from the level at the onset
  };

  Window search_window(double onset, double limit) const {
    const double wanted =
        std::max(speed_.times[complex_.last] + search_ms, onset + QrsComplex::widest_ms);
    const double end = std::min(wanted, limit);
    return {onset, end, limit < wanted,
            spatial_magnitude(leads_, onset, end, signals_at(leads_, onset)).maxCoeff()};
  }

  /// The distance from the level at the onset, as a fraction of the amplitude.
  double height(const Window& window, double time) const {
    return (signals_at(leads_, time) - signals_at(leads_, window.onset)).norm() / window.amplitude;
  }

  /// The highest speed from a sample on, for longer than a QRS pauses.
  double activity(Index sample) const {
    return speed_.highest(sample,
                          speed_.sample_at(speed_.times[sample] + QrsComplex::longest_pause_ms));
  }

  /// The speed of what is not the QRS: noise, the ST slope, or the tail of the last T wave.
  double background_between(Index first, Index last) const {
    double lowest = std::numeric_limits<double>::infinity();
    for (Index i = first; i <= last; ++i) lowest = std::min(lowest, activity(i));
    return lowest;
  }

  /// The background from the time `earliest` to the steep part.
  double background_before(double earliest) const {
    if (earliest >= speed_.times.front())
      return background_between(speed_.sample_at(earliest), complex_.first);
    // So short a lead-in may be all QRS: only what persists through the record counts as noise.
    constexpr double noise_range = 2;  // its highest speed over its lowest
    const Index last = speed_.sample_at(leads_.times.back() - QrsComplex::longest_pause_ms);
    const double quietest = background_between(0, last);
    if (quietest > steepest_if_cut_short * complex_.peak_speed) return 0;  // the record is all QRS
    return std::min(quietest, noise_range * speed_.lowest(0, complex_.first));
  }

  /// The background after the steep part; empty if the window has no quiet stretch.
  std::optional<double> background_after(const Window& window) const {
    constexpr double steepest_st_segment = 0.25;  // of the peak speed
    const Index latest = speed_.sample_at(window.end - required_quiet_ms(window));
    if (latest <= complex_.last) return std::nullopt;
    const double background = background_between(complex_.last, latest);
    const double steepest = window.cut_short ? steepest_if_cut_short : steepest_st_segment;
    if (background > steepest * complex_.peak_speed) return std::nullopt;
    return background;
  }

  /// How long the leads must be quiet to show that the QRS is over. A record that ends back at the
  /// baseline needs less.
  double required_quiet_ms(const Window& window) const {
    constexpr double baseline_height = 0.05, quiet_at_baseline_ms = 4;
    const bool ends_at_baseline = window.cut_short && height(window, window.end) < baseline_height;
    return ends_at_baseline ? quiet_at_baseline_ms : QrsComplex::longest_pause_ms;
  }

  Index first_quiet_sample(double background) const {
    Index sample = complex_.last;
    while (activity(sample) > background + active_fraction * complex_.peak_speed) ++sample;
    return sample;
  }

  /// A pause high above the baseline, with a return to it still within a QRS's reach, is the flat
  /// top of a late wave, as in a bundle branch block. This gives the sample of that return, or else
  /// `quiet` itself: a raised ST segment stays up.
  Index skip_plateau(const Window& window, Index quiet) const {
    constexpr double lowest_plateau = 0.2;  // of the amplitude
    constexpr double return_ratio = 3;      // the plateau's height over that of the return
    const auto height_at = [&](Index sample) { return height(window, speed_.times[sample]); };
    const double plateau = height_at(quiet);
    if (plateau <= lowest_plateau) return quiet;
    const Index reach =
        speed_.sample_at(std::min(window.onset + QrsComplex::widest_ms, window.end));
    Index lowest = quiet;
    for (Index i = quiet; i <= reach; ++i) {
      if (height_at(i) < height_at(lowest)) lowest = i;
    }
    return height_at(lowest) < plateau / return_ratio ? lowest : quiet;
  }

  /// A high pause in a window that is cut short could as well be the flat top of a wide QRS.
  bool may_be_inside_qrs(const Window& window, Index quiet) const {
    constexpr double highest_st_segment = 0.5;  // of the amplitude
    return window.cut_short && height(window, speed_.times[quiet]) > highest_st_segment;
  }

  /// Injured muscle can recover while the last muscle still fires, so that the ST segment shifts at
  /// once. That is a long, steady move away from the baseline, whereas a QRS ends in a return to it
  /// or in a short stroke. If the wave up to `end` is such a shift, this gives the slowest
  /// sample near its start.
  std::optional<Index> lull_before_st_shift(const Window& window, double end) const {
    constexpr double shortest_qrs_ms = 50, shortest_shift_ms = 30, longest_stroke_ms = 26,
                     longest_fast_stroke_ms = 40;
    constexpr double fast_fraction = 0.5;                // of the peak speed
    constexpr double ripple = 0.02, least_shift = 0.08;  // of the amplitude
    const auto height_at = [&](Index sample) { return height(window, speed_.times[sample]); };
    const Index last = speed_.sample_at(end);
    Index first = last;
    for (Index i = last; i >= 0 && height_at(i) < height_at(first) + ripple; --i) {
      if (height_at(i) < height_at(first)) first = i;
    }
    const double start = speed_.times[first];
    if (start < window.onset + shortest_qrs_ms || end - start < shortest_shift_ms ||
        height_at(last) - height_at(first) < least_shift)
      return std::nullopt;
    const Index latest =
        speed_.sample_at(std::min(start + shortest_shift_ms, end - QrsComplex::longest_pause_ms));
    const auto values = speed_.values.begin();
    const auto lull =
        static_cast<Index>(std::min_element(values + first, values + latest + 1) - values);
    const bool fast = speed_.highest(lull, last) > fast_fraction * complex_.peak_speed;
    const bool stroke =
        end - speed_.times[lull] < (fast ? longest_fast_stroke_ms : longest_stroke_ms);
    return stroke ? std::nullopt : std::optional(lull);
  }

  /// Goes back from a quiet sample, past the early repolarisation of the last muscle to fire.
  std::optional<double> end_of_last_wave(Index earliest, Index quiet, double background) const {
    constexpr double depolarisation_fraction =
        0.06;                                 // of the peak speed; repolarisation reaches 0.05
    constexpr double half_difference_ms = 1;  // from a speed's time to the end of its span
    const double level = background + depolarisation_fraction * complex_.peak_speed;
    Index sample = quiet;
    for (; sample > earliest && speed_.values[sample] < level; --sample) {
      if (stops_abruptly(sample, background)) return speed_.times[sample] + half_difference_ms;
    }
    if (sample + 1 >= speed_.size()) return std::nullopt;
    return speed_.crossing(sample, level);
  }

  /// Repolarisation fades slowly, whereas a slow last wave stops at once, when it reaches the
  /// surface.
  bool stops_abruptly(Index sample, double background) const {
    constexpr double slowest_wave = 0.025;         // of the peak speed
    constexpr double drop_ratio = 3, drop_ms = 5;  // the speed falls by this factor in this time
    const double excess = speed_.values[sample] - background;
    const double after =
        speed_.values[speed_.sample_at(speed_.times[sample] + drop_ms)] - background;
    return excess > slowest_wave * complex_.peak_speed && after < excess / drop_ratio;
  }

  const Signals& leads_;
  const Curve& speed_;
  QrsComplex complex_;
};

}  // namespace precordia::detail

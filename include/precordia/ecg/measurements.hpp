#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/delineation.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/ecg/leads.hpp"

namespace precordia {

/// The clinical measurements of one beat. What the record does not show is empty.
struct Measurements {
  /// Signed amplitudes in mV, from the lead's level at QRS onset. An absent wave is 0.
  struct Lead {
    std::string name;
    double q = 0;              ///< the lowest point before the first positive wave, or of a QS
    double r = 0;              ///< the highest point of the QRS
    double s = 0;              ///< the lowest point after the first positive wave
    double qrs_area = 0;       ///< net, in mV ms
    std::optional<double> st;  ///< 60 ms after QRS offset
    std::optional<double> t;   ///< the extreme of the last two thirds from QRS offset to T end
  };
  std::optional<double> qrs_onset;           ///< ms, on the record's time axis
  std::optional<double> qrs_offset;          ///< ms, on the record's time axis: the J point
  std::optional<double> qrs_duration;        ///< ms
  std::optional<double> frontal_axis;        ///< degrees, -180 to 180: 0 along I, 90 along aVF
  std::optional<double> qt;                  ///< ms, not corrected for rate
  std::optional<double> largest_deflection;  ///< mV: the size of the largest Q, R or S
  std::vector<Lead> leads;                   ///< I to V6; none unless the QRS is complete
};

namespace detail {

/// The 12 leads alone, in their usual order.
inline Signals standard_columns(const Signals& leads) {
  if (const auto missing = missing_leads(leads.names); !missing.empty()) {
    throw InputError(text("the ECG lacks the leads ", listed(missing), ": give all of ",
                          listed(standard_leads), "."));
  }
  Signals result{leads.times, {}, Eigen::MatrixXd(leads.values.rows(), 12)};
  for (const auto name : standard_leads) {
    require_unique_name(leads.names, name, "the ECG");
    result.values.col(count(result.names)) = leads.values.col(*find_name(leads.names, name));
    result.names.emplace_back(name);
  }
  return result;
}

/// The last of the beats that show the most.
inline std::optional<Beat> last_complete_beat(const std::vector<Beat>& beats) {
  const auto shown = [](const Beat& beat) { return (beat.offset ? 1 : 0) + (beat.t_end ? 1 : 0); };
  std::optional<Beat> best;
  for (const Beat& beat : beats) {
    if (!best || shown(beat) >= shown(*best)) best = beat;
  }
  return best;
}

inline double trapezoid_area(const std::vector<double>& times, const Eigen::VectorXd& values) {
  double area = 0;
  for (Index i = 1; i < count(times); ++i) {
    area += (times[i] - times[i - 1]) * (values[i] + values[i - 1]) / 2;
  }
  return area;
}

inline Measurements::Lead qrs_waves(const Signals& qrs, Index lead) {
  const Eigen::VectorXd trace = qrs.values.col(lead);
  Measurements::Lead waves{.name = qrs.names[lead], .qrs_area = trapezoid_area(qrs.times, trace)};
  // Without a threshold, a ripple at the onset would turn a Q wave into an S wave.
  const double smallest_wave = 0.02 * (trace.maxCoeff() - trace.minCoeff());
  for (const double value : trace) {
    if (value > smallest_wave) waves.r = std::max(waves.r, value);
    double& trough = waves.r > 0 ? waves.s : waves.q;
    trough = std::min(trough, value);
  }
  return waves;
}

/// aVF sees a dipole sqrt(3)/2 as strongly as I does, hence the factor.
inline std::optional<double> frontal_axis(const Signals& qrs) {
  const Eigen::VectorXd leftward = qrs.values.col(*find_name(qrs.names, "I"));
  const Eigen::VectorXd downward =
      qrs.values.col(*find_name(qrs.names, "aVF")) * (2 / std::numbers::sqrt3);
  const double x = trapezoid_area(qrs.times, leftward), y = trapezoid_area(qrs.times, downward);
  const double gross = trapezoid_area(qrs.times, leftward.cwiseAbs() + downward.cwiseAbs());
  if (std::hypot(x, y) <= 0.02 * gross) return std::nullopt;  // indeterminate: the areas cancel
  return std::atan2(y, x) / degree;
}

inline Measurements intervals_of(const Beat& beat) {
  Measurements result{.qrs_onset = beat.onset, .qrs_offset = beat.offset};
  if (beat.offset) result.qrs_duration = *beat.offset - beat.onset;
  if (beat.t_end) result.qt = *beat.t_end - beat.onset;
  return result;
}

/// `leads` are the 12, in their usual order.
inline Measurements measurements_of(Signals leads, const Beat& beat) {
  Measurements result = intervals_of(beat);
  if (!beat.offset) return result;

  const double offset = *beat.offset;
  leads.values.rowwise() -= signals_at(leads, beat.onset);
  const Signals qrs = excerpt(leads, beat.onset, offset);
  result.frontal_axis = frontal_axis(qrs);
  result.largest_deflection = qrs.values.cwiseAbs().maxCoeff();
  for (Index lead = 0; lead < 12; ++lead) result.leads.push_back(qrs_waves(qrs, lead));

  if (const double st_time = offset + 60; st_time <= leads.times.back()) {
    const Eigen::RowVectorXd levels = signals_at(leads, st_time);
    for (Index lead = 0; lead < 12; ++lead) result.leads[lead].st = levels[lead];
  }
  if (beat.t_end) {
    const Signals wave = excerpt(leads, (2 * offset + *beat.t_end) / 3, *beat.t_end);
    for (Index lead = 0; lead < 12; ++lead) {
      Eigen::Index extreme = 0;
      wave.values.col(lead).cwiseAbs().maxCoeff(&extreme);
      result.leads[lead].t = wave.values(extreme, lead);
    }
  }
  return result;
}

}  // namespace detail

/// Measures the last complete beat of a 12-lead ECG that has no P waves, little noise, and a sample
/// at least every 4 ms. The record starts at or before a QRS onset. Throws InputError if a lead is
/// missing.
inline Measurements measure(const Signals& twelve_leads) {
  detail::require_sound_signals(twelve_leads, "the ECG");
  Signals leads = detail::standard_columns(twelve_leads);
  const auto beat = detail::last_complete_beat(detail::delineate(leads));
  if (!beat) return {};
  return detail::measurements_of(std::move(leads), *beat);
}

}  // namespace precordia

#pragma once

#include <optional>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/qrs_boundaries.hpp"
#include "precordia/ecg/detail/qrs_detection.hpp"
#include "precordia/ecg/detail/spatial_velocity.hpp"
#include "precordia/ecg/detail/t_wave.hpp"

namespace precordia::detail {

/// A beat's boundaries over all leads, in ms. Those that the record does not show are empty.
struct Beat {
  double onset = 0;
  std::optional<double> offset;
  std::optional<double> t_end;
};

/// Finds beats and their boundaries in an ECG without P waves. Every threshold is a time or a
/// fraction of a peak, so neither the amplitude nor a constant offset matters.
inline std::vector<Beat> delineate(const Signals& leads) {
  const Curve speed = spatial_velocity(leads);
  const std::vector<QrsComplex> complexes = QrsDetector(leads, speed).complexes();
  std::vector<Beat> beats(complexes.size());
  // A beat is sought up to the next one's onset, so the last comes first.
  for (Index i = count(beats) - 1; i >= 0; --i) {
    const double limit = i + 1 < count(beats) ? beats[i + 1].onset : leads.times.back();
    const QrsBoundaries qrs(leads, speed, complexes[i]);
    Beat& beat = beats[i];
    beat.onset = qrs.onset();
    beat.offset = qrs.offset(beat.onset, limit);
    if (beat.offset) beat.t_end = TWave(leads, beat.onset, *beat.offset, limit).end();
  }
  return beats;
}

}  // namespace precordia::detail

#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "precordia/cases/detail/ecg_json.hpp"
#include "precordia/ecg/beats.hpp"
#include "precordia/ecg/detail/signal_review.hpp"

namespace precordia::detail {

// What the commands measure and fit say of a recording.

/// `setting` is the flag or key that gave the number.
inline const BeatGroup& chosen_group(const Rhythm& rhythm, int group, const std::string& file,
                                     const std::string& setting) {
  if (group >= 1 && group <= count(rhythm.groups)) return rhythm.groups[group - 1];
  throw InputError(text(file, ": ", setting, " is ", group, ", but its beats fall into ",
                        rhythm.groups.size(), rhythm.groups.size() == 1 ? " group" : " groups",
                        ". Give a number from 1 to ", rhythm.groups.size(),
                        "; precordia measure lists them."));
}

/// find_beats, after the warnings that may explain a refusal.
inline Rhythm reviewed_beats(const Signals& record, const std::string& file,
                             const std::function<void(const std::string&)>& warn) {
  require_sound_signals(record, file);
  for (const std::string& warning : review_of_ecg(record, file, "--unit", "--time-unit"))
    warn(warning);
  Rhythm rhythm = find_beats(record, file);
  if (!rhythm.dead_leads.empty())
    warn(text(file, ": no beat shows in ", listed(rhythm.dead_leads),
              ". Such leads are flat or hold only noise, and are left out."));
  return rhythm;
}

inline Json json_of(const Rhythm& rhythm, const BeatGroup& chosen) {
  Json result = json_of(chosen.measurements);
  const std::optional<double> qt = chosen.measurements.qt;
  const auto corrected = [&](double power) {
    return qt && rhythm.rr ? Json(*qt / std::pow(*rhythm.rr / 1000, power)) : Json();
  };
  result["rr_ms"] = or_null(rhythm.rr);
  result["heart_rate_bpm"] = rhythm.rr ? Json(60000 / *rhythm.rr) : Json();
  result["qtc_bazett_ms"] = corrected(1.0 / 2);
  result["qtc_fridericia_ms"] = corrected(1.0 / 3);
  result["dead_leads"] = rhythm.dead_leads;
  result["clipped_leads"] = chosen.clipped_leads;
  for (const BeatGroup& group : rhythm.groups) {
    result["groups"].push_back({{"beats", group.onsets.size()},
                                {"paced", group.paced},
                                {"qrs_duration_ms", or_null(group.measurements.qrs_duration)},
                                {"onsets_ms", group.onsets}});
  }
  return result;
}

}  // namespace precordia::detail

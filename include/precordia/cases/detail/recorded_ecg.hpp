#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/ecg_json.hpp"
#include "precordia/ecg/beats.hpp"
#include "precordia/ecg/detail/signal_review.hpp"
#include "precordia/io/table/csv.hpp"

namespace precordia::detail {

// What the commands measure and fit say of a recording.

inline Signals read_recording_of_ecg(const std::filesystem::path& file, SignalFormat format) {
  format.gaps = true;
  return read_signals(file, format);
}

/// The beats of a record, and the group that the user has chosen.
struct ChosenBeats {
  Rhythm rhythm;
  BeatGroup group;
};

/// find_beats, with its warnings. Those that may explain a refusal come first. `setting` is the
/// flag or key that gave the group's number.
inline ChosenBeats reviewed_beats(const Signals& record, const std::string& file, int group,
                                  const std::string& setting,
                                  const std::function<void(const std::string&)>& warn) {
  for (const std::string& warning : review_of_units(record, file, "--unit", "--time-unit"))
    warn(warning);
  Rhythm rhythm = find_beats(record, file);
  for (const std::string& warning : rhythm.warnings) warn(warning);
  if (group < 1 || group > count(rhythm.groups))
    throw InputError(text(file, ": ", setting, " is ", group, ", but its beats fall into ",
                          rhythm.groups.size(), rhythm.groups.size() == 1 ? " group" : " groups",
                          ". Give a number from 1 to ", rhythm.groups.size(),
                          "; precordia measure lists them."));
  BeatGroup chosen = rhythm.groups[group - 1];
  constexpr Index against_noise_ms = 15;
  Signals live = without_leads(chosen.median, rhythm.dead_leads);
  live.values = moving_mean(live.values, against_noise_ms);
  for (const auto& doubt :
       {doubt_about_limb_leads(live), doubt_about_intervals(chosen.measurements)}) {
    if (doubt) warn(file + *doubt);
  }
  return {std::move(rhythm), std::move(chosen)};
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

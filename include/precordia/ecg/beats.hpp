#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/ecg/detail/beat_averager.hpp"

namespace precordia {

/// What a record shows of the heart's beats.
struct Rhythm {
  std::vector<BeatGroup> groups;        ///< the commonest first
  std::optional<double> rr;             ///< ms: the mean time between beats, if there are two
  std::vector<std::string> dead_leads;  ///< flat, or nothing but noise
};

namespace detail {

inline void require_readable_record(const Signals& record, const std::string& name) {
  constexpr double shortest_ms = 60, longest_ms = 6e5, longest_step_ms = 10.01;
  require_sound_signals(record, name);
  const double length = record.values.size() == 0 ? 0 : record.times.back() - record.times.front();
  if (length < shortest_ms || length > longest_ms) {
    throw InputError(text(
        name, ": is too ", length < shortest_ms ? "short" : "long", ", at ", length,
        " ms. Give a whole QRS at least, and ten minutes at most. Check the unit of its times."));
  }
  for (Index i = 1; i < count(record.times); ++i) {
    if (record.times[i] - record.times[i - 1] <= longest_step_ms) continue;
    throw InputError(text(name, ": has no sample from ", record.times[i - 1], " to ",
                          record.times[i],
                          " ms. Give 100 samples a second or more, without gaps."));
  }
}

/// The leads that are clipped in most of the beats. An artefact may reach the limit just once.
inline std::vector<std::string> clipped_leads(const Signals& record,
                                              const std::vector<double>& onsets) {
  constexpr double beat_ms = 450;
  std::vector<std::string> names;
  for (Index lead = 0; lead < count(record.names); ++lead) {
    const std::vector<double> times = clipped_times(record.values.col(lead), record.times);
    const auto clipped = std::ranges::count_if(onsets, [&times](double onset) {
      return std::ranges::any_of(
          times, [onset](double time) { return time >= onset && time < onset + beat_ms; });
    });
    if (2 * clipped > count(onsets)) names.push_back(record.names[lead]);
  }
  return names;
}

}  // namespace detail

/// Finds the beats of a recorded or simulated ECG or map, groups them by shape, and measures each
/// group's median beat. A single beat or a lone QRS is enough. docs/beats.md has the method.
/// Throws InputError, starting with `name`, if the record is flat, too short or too coarse.
inline Rhythm find_beats(const Signals& record, const std::string& name = "the ECG") {
  detail::require_readable_record(record, name);
  Signals regular = detail::at_each_millisecond(record);
  detail::remove_mains_hum(regular.values);
  const std::vector<bool> dead = detail::dead_leads(regular.values);
  Rhythm rhythm;
  std::vector<Index> live;
  for (Index lead = 0; lead < detail::count(record.names); ++lead) {
    if (dead[lead]) {
      rhythm.dead_leads.push_back(record.names[lead]);
      continue;
    }
    live.push_back(lead);
  }
  if (!live.empty()) {
    const detail::BeatAverager averager(std::move(regular), std::move(live));
    rhythm.groups = averager.groups();
    rhythm.rr = averager.mean_interval();
  }
  for (BeatGroup& group : rhythm.groups)
    group.clipped_leads = detail::clipped_leads(record, group.onsets);
  if (rhythm.groups.empty())
    throw InputError(name +
                     ": is flat, or holds only noise, so no beat was found. Check the recording, "
                     "and the columns of its file.");
  return rhythm;
}

}  // namespace precordia

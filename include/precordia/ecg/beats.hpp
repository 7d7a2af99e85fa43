#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/ecg/detail/beat_averager.hpp"
#include "precordia/ecg/detail/record_gaps.hpp"

namespace precordia {

/// What a record shows of the heart's beats.
struct Rhythm {
  std::vector<BeatGroup> groups;        ///< the commonest first
  std::optional<double> rr;             ///< ms: the mean time between beats, if there are two
  std::vector<std::string> dead_leads;  ///< flat, interrupted, or nothing but noise
  std::vector<std::string> warnings;    ///< about what was left out of the record
};

namespace detail {

inline void require_readable_record(const Signals& record, const std::string& name) {
  constexpr double shortest_ms = 60, longest_ms = 6e5, longest_step_ms = 10.01;
  require_sound_signals(record, name, true);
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

/// Gives each group the leads that are clipped in most of its beats. An artefact may reach the
/// limit just once.
inline void find_clipped_leads(const Signals& record, const std::vector<Index>& live,
                               std::vector<BeatGroup>& groups) {
  constexpr double beat_ms = 450;
  for (const Index lead : live) {
    const std::vector<double> times = clipped_times(record.values.col(lead), record.times);
    for (BeatGroup& group : groups) {
      const auto clipped = std::ranges::count_if(group.onsets, [&times](double onset) {
        const auto next = std::ranges::lower_bound(times, onset);
        return next != times.end() && *next < onset + beat_ms;
      });
      if (2 * clipped > count(group.onsets)) group.clipped_leads.push_back(record.names[lead]);
    }
  }
}

/// In noise, as in fibrillation, many deflections are found, and hardly any two are alike.
inline bool has_no_repeated_shape(const std::vector<BeatGroup>& groups) {
  constexpr Index most_shapes = 6;
  Index beats = 0;
  for (const BeatGroup& group : groups) beats += count(group.onsets);
  return count(groups) > most_shapes && 4 * count(groups.front().onsets) < beats;
}

inline std::vector<std::string> omissions(const Signals& record, const GaplessRecord& usable,
                                          const std::vector<std::string>& dead_leads,
                                          const std::string& name) {
  std::vector<std::string> warnings;
  if (const std::vector<double>& times = usable.signals.times; times.size() < record.times.size())
    warnings.push_back(text(name, ": has gaps or padding, so only the part from ", times.front(),
                            " to ", times.back(), " ms is used."));
  if (usable.bridged > 0)
    warnings.push_back(text(name, ": straight lines stand in for the samples that it lacks, ",
                            usable.bridged, " in all."));
  if (!dead_leads.empty())
    warnings.push_back(
        text(name, ": no beat shows in ", listed(dead_leads),
             ". Such leads are flat, have long gaps or hold only noise, and are left out."));
  return warnings;
}

}  // namespace detail

/// Finds the beats of a recorded or simulated ECG or map, groups them by shape, and measures each
/// group's median beat. A single beat or a lone QRS is enough. docs/beats.md has the method.
/// NaN marks a missing sample. Throws InputError, starting with `name`, if the record is flat, too
/// short or too coarse, or has no repeated beat.
inline Rhythm find_beats(const Signals& record, const std::string& name = "the ECG") {
  detail::require_readable_record(record, name);
  const detail::GaplessRecord usable(record);
  detail::require_readable_record(usable.signals, name + ", between its gaps");
  Signals regular = detail::at_each_millisecond(usable.signals);
  detail::remove_mains_hum(regular.values);
  const std::vector<Index> live = detail::live_leads(regular.values);
  Rhythm rhythm;
  for (Index lead = 0; lead < detail::count(record.names); ++lead) {
    if (!std::ranges::binary_search(live, lead)) rhythm.dead_leads.push_back(record.names[lead]);
  }
  if (!live.empty()) {
    detail::BeatAverager averager(std::move(regular), live);
    rhythm.rr = averager.mean_interval();
    rhythm.groups = std::move(averager).groups();
  }
  if (rhythm.groups.empty() || detail::has_no_repeated_shape(rhythm.groups))
    throw InputError(name +
                     ": is flat, or holds only noise or beats that never repeat, so no beat can be "
                     "measured. Check the recording, and the columns of its file.");
  detail::find_clipped_leads(usable.signals, live, rhythm.groups);
  rhythm.warnings = detail::omissions(record, usable, rhythm.dead_leads, name);
  return rhythm;
}

}  // namespace precordia

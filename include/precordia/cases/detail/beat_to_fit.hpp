#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/recorded_ecg.hpp"
#include "precordia/cases/detail/settings.hpp"

namespace precordia::detail {

/// The median beat that a fit is given, with the leads that it can use.
struct BeatToFit {
  Signals beat;
  Measurements measurements;
  std::optional<double> rr;
  Index beats = 0;      ///< in the median
  bool is_map = false;  ///< it has so many leads that its reference need not be Wilson's
};

/// The level before a QRS holds the atria's repolarisation, and a single beat may drift. So where
/// the beat shows the rest after its T wave, the baseline runs straight to that.
inline void level_after_t_wave(Signals& beat, const Measurements& found, std::optional<double> rr) {
  constexpr double from_ms = 30, to_ms = 70, shortest_ms = 10;  // after the T wave's end
  constexpr double p_wave_ms = 200;                             // before the next QRS
  if (!found.qt || (rr && *found.qt + to_ms > *rr - p_wave_ms)) return;
  const double onset = *found.qrs_onset, from = onset + *found.qt + from_ms;
  const double to = std::min(beat.times.back(), onset + *found.qt + to_ms);
  if (to - from < shortest_ms) return;
  const Eigen::RowVectorXd level = excerpt(beat, from, to).values.colwise().mean();
  for (Index row = 0; row < count(beat.times); ++row)
    beat.values.row(row) -=
        std::clamp((beat.times[row] - onset) / (from - onset), 0.0, 1.0) * level;
}

inline BeatToFit beat_to_fit(const Signals& record, const std::string& file, const FitCase& fit,
                             const Communicator& comm) {
  constexpr Index least_leads = 3, least_in_map = 24;
  constexpr double shortest_qrs = 40;  // ms
  require_sound_signals(record, file, true);
  const std::vector<std::string> known = with_all_limb_leads(record).names;
  const bool is_map = count(record.names) >= least_in_map;
  for (const std::string& name : fit.leave_out) {
    if (!find_name(known, name))
      throw InputError(text("fit.leave_out names ", name, ", which ", file, " lacks. It has ",
                            listed(record.names), "."));
  }
  const auto require_enough = [&](const Signals& signals) {
    if (count(signals.names) < least_leads)
      throw InputError(text(file, ": the leads that can be used are ", listed(signals.names),
                            ". A fit needs three at least, and is meant for eight or more."));
  };
  const Signals wanted = without_leads(record, fit.leave_out);
  require_enough(wanted);
  const auto [rhythm, group] =
      reviewed_beats(wanted, file, fit.group, "fit.group",
                     [&comm](const std::string& warning) { comm.warn(warning); });
  std::vector<std::string> unusable = fit.leave_out;
  unusable.insert(unusable.end(), rhythm.dead_leads.begin(), rhythm.dead_leads.end());
  if (!group.clipped_leads.empty()) {
    const std::string fault =
        text(file, ": the signal is clipped in ", listed(group.clipped_leads));
    if (!is_map || 2 * group.clipped_leads.size() > wanted.names.size())
      throw InputError(fault +
                       ". Record it with a wider range, or list those leads in fit.leave_out.");
    comm.warn(fault + ". Those leads are left out.");
    unusable.insert(unusable.end(), group.clipped_leads.begin(), group.clipped_leads.end());
  }
  if (group.measurements.qrs_duration.value_or(0) < shortest_qrs)
    throw InputError(file +
                     ": shows no whole QRS, as it is too short or ends too early. Give a record "
                     "that runs from before a QRS to after it.");
  if (!group.measurements.qt)
    comm.warn(file +
              ": shows no whole T wave, so only the QRS is fitted. The fitted heart's "
              "repolarisation is not this person's.");
  if (group.paced && fit.kind == FitKind::sinus)
    comm.warn(
        file +
        R"(: its beats follow pacing spikes, and fit.kind is "sinus". Set it to "focal" for ventricular pacing.)");
  Signals beat =
      without_leads(with_all_limb_leads(without_leads(group.median, unusable)), unusable);
  require_enough(beat);
  level_after_t_wave(beat, group.measurements, rhythm.rr);
  return {std::move(beat), group.measurements, rhythm.rr, count(group.onsets), is_map};
}

}  // namespace precordia::detail

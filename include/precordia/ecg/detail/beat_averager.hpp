#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/ecg/beat_group.hpp"
#include "precordia/ecg/detail/beat_detection.hpp"
#include "precordia/ecg/detail/lead_faults.hpp"
#include "precordia/ecg/detail/limb_leads.hpp"
#include "precordia/ecg/detail/median_delineation.hpp"

namespace precordia::detail {

/// Makes the median beats of a record that has a sample at each ms, and no hum.
class BeatAverager {
 public:
  /// Only the `live` leads are used to find beats and their boundaries.
  BeatAverager(Signals record, std::vector<Index> live)
      : record_(std::move(record)), live_(std::move(live)) {
    noisy_ = has_noise(live_traces(record_.values));
    spikes_ = remove_pacing_spikes(record_.values, live_);
    centres_ = qrs_centres(live_traces(record_.values));
    groups_ = grouped_by_shape(live_traces(record_.values), centres_);
    interval_ = mean_interval_without(leave_out_artefacts());
    if (!groups_.empty()) remove_wander();
  }

  [[nodiscard]] std::optional<double> mean_interval() const { return interval_; }

  [[nodiscard]] std::vector<BeatGroup> groups() && {
    std::vector<BeatGroup> all;
    all.reserve(groups_.size());
    for (const std::vector<Index>& members : groups_) {
      all.push_back(summary_of(members));
      if (all.size() == 1 && groups_.size() > 1) remove_t_waves(members);
    }
    return all;
  }

 private:
  static constexpr Index before_ms = 250, after_ms = 750;  // of a QRS's centre
  static constexpr Index level_ms = 10;                    // before a QRS, for the baseline

  struct Median {
    Signals beat;  // with time 0 at the centre
    Beat boundaries;
    bool paced = false;
  };

  [[nodiscard]] Index rows() const { return count(record_.times); }
  [[nodiscard]] Traces live_traces(const Traces& traces) const { return columns_of(traces, live_); }

  /// The usual time from a member to the next beat of any shape.
  [[nodiscard]] std::optional<double> interval_after(const std::vector<Index>& members) const {
    std::vector<double> intervals;
    for (const Index centre : members) {
      const auto next = std::ranges::upper_bound(centres_, centre + 100);
      if (next != centres_.end()) intervals.push_back(*next - centre);
    }
    return intervals.empty() ? std::nullopt : std::optional(median(intervals));
  }

  /// The time of the pacing spike shortly before an onset, if most members have one.
  [[nodiscard]] std::optional<double> spike_near(const std::vector<Index>& members,
                                                 double onset) const {
    constexpr double earliest = -50,
                     latest = 35;  // ms: what is left of a spike can pass for the onset
    std::vector<double> times;
    for (const Index centre : members) {
      const auto spike = std::ranges::lower_bound(spikes_, centre + onset + earliest);
      if (spike != spikes_.end() && *spike < centre + std::min(0.0, onset + latest))
        times.push_back(*spike - centre);
    }
    return 2 * times.size() > members.size() ? std::optional(median(times)) : std::nullopt;
  }

  [[nodiscard]] Median median_of(const std::vector<Index>& members, bool levelled) const {
    constexpr double next_qrs_ms = 80;  // before its centre
    const std::optional<double> interval = interval_after(members);
    const Index before = std::min(before_ms, members.back());
    const Index after = std::min(
        {after_ms, rows() - 1 - members.front(),
         interval ? std::max(100, static_cast<Index>(*interval - next_qrs_ms)) : after_ms});
    Median result{{std::vector<double>(before + after + 1), record_.names,
                   median_beat(record_.values, members, before, after, levelled)}};
    std::iota(result.beat.times.begin(), result.beat.times.end(), -before);
    const MedianDelineation delineation({result.beat.times, {}, live_traces(result.beat.values)}, 0,
                                        noisy_);
    const double onset = delineation.onset();
    const std::optional<double> spike = spike_near(members, onset);
    result.paced = spike.has_value();
    result.boundaries =
        delineation.boundaries(std::max<double>(-before, spike.value_or(onset)), interval);
    return result;
  }

  /// The mean just before a row.
  [[nodiscard]] static Eigen::RowVectorXd level_before(const Traces& traces, Index row) {
    const Index from = std::max(0, row - level_ms);
    return traces.middleRows(from, std::max(1, row - from)).colwise().mean();
  }

  /// A lone deflection among repeated beats is no beat if it is too short for a QRS, or if a beat
  /// follows sooner than the muscle could recover from it. This gives their rows.
  std::vector<Index> leave_out_artefacts() {
    constexpr Index refractory_ms = 300, own_ms = 100;
    constexpr double shortest_qrs_ms = 50;
    if (groups_.empty() || groups_.front().size() == 1) return {};
    const std::vector<Index> usual = groups_.front();
    std::vector<Index> artefacts;
    std::erase_if(groups_, [&](const std::vector<Index>& members) {
      if (members.size() > 1) return false;
      const Index centre = members.front();
      const auto next = std::ranges::upper_bound(usual, centre);
      const Beat beat = median_of(members, true).boundaries;
      if ((next == usual.end() || *next - centre > refractory_ms) && beat.offset &&
          *beat.offset - beat.onset >= shortest_qrs_ms)
        return false;
      std::erase_if(centres_, [centre](Index other) { return std::abs(other - centre) < own_ms; });
      artefacts.push_back(centre);
      return true;
    });
    return artefacts;
  }

  /// The mean time between whole beats. An artefact may hide one, so its interval does not count if
  /// it has room for that.
  [[nodiscard]] std::optional<double> mean_interval_without(
      const std::vector<Index>& artefacts) const {
    constexpr double room = 1.5;  // of the median interval
    std::vector<Index> beats;
    for (const std::vector<Index>& members : groups_)
      beats.insert(beats.end(), members.begin(), members.end());
    if (beats.size() < 2) return std::nullopt;
    std::ranges::sort(beats);
    Eigen::VectorXd intervals(count(beats) - 1);
    for (Index k = 0; k < intervals.size(); ++k) intervals[k] = beats[k + 1] - beats[k];
    const double longest = room * median(intervals);
    double sum = 0, counted = 0;
    for (Index k = 0; k < intervals.size(); ++k) {
      const auto is_inside = [&](Index row) { return row > beats[k] && row < beats[k + 1]; };
      if (intervals[k] > longest && std::ranges::any_of(artefacts, is_inside)) continue;
      sum += intervals[k];
      ++counted;
    }
    return sum / counted;
  }

  /// A premature beat lies on the T wave before it, so the median T wave of the commonest beats is
  /// subtracted from each of them. It fades in from their J point.
  void remove_t_waves(const std::vector<Index>& members) {
    constexpr Index least_beats = 3;
    constexpr double fade_ms = 40;
    const auto [beat, boundaries, paced] = median_of(members, false);
    if (count(members) < least_beats || !boundaries.t_end) return;
    for (const Index centre : members) {
      for (Index k = 0; k < count(beat.times) && centre + beat.times[k] < rows(); ++k) {
        const double inside = std::min(beat.times[k] - *boundaries.offset,
                                       *boundaries.t_end + fade_ms - beat.times[k]);
        if (inside > 0)
          record_.values.row(centre + static_cast<Index>(beat.times[k])) -=
              std::min(1.0, inside / fade_ms) * beat.values.row(k);
      }
    }
  }

  /// The baseline runs through the level before each QRS, unless that lies on the last T wave.
  void remove_wander() {
    constexpr double premature_share = 0.75;  // of the mean interval
    std::vector<Index> knots;
    for (const std::vector<Index>& members : groups_) {
      const auto onset = static_cast<Index>(std::floor(median_of(members, true).boundaries.onset));
      for (const Index centre : members) {
        const auto own = std::ranges::lower_bound(centres_, centre - 100);
        if (own == centres_.begin() || centre - own[-1] > premature_share * interval_.value_or(0))
          knots.push_back(std::max(0, centre + onset));
      }
    }
    std::ranges::sort(knots);
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    if (knots.empty()) return;
    Traces levels(count(knots), record_.values.cols());
    for (Index k = 0; k < count(knots); ++k) levels.row(k) = level_before(record_.values, knots[k]);
    record_.values -= curve_through(knots, levels, rows());
  }

  [[nodiscard]] BeatGroup summary_of(const std::vector<Index>& members) const {
    auto [beat, boundaries, paced] = median_of(members, false);
    beat.values.rowwise() -=
        level_before(beat.values, static_cast<Index>(boundaries.onset - beat.times.front()));
    BeatGroup group{.paced = paced};
    for (const Index centre : members)
      group.onsets.push_back(record_.times[centre] + boundaries.onset);
    const auto whole =
        std::ranges::find_if(members, [&](Index centre) { return centre + boundaries.onset >= 0; });
    const double shift = record_.times[whole == members.end() ? members.back() : *whole];
    for (double& time : beat.times) time += shift;
    boundaries.onset += shift;
    for (std::optional<double>* time : {&boundaries.offset, &boundaries.t_end}) {
      if (*time) **time += shift;
    }
    Signals leads{beat.times, {}, live_traces(beat.values)};
    for (const Index lead : live_) leads.names.push_back(beat.names[lead]);
    leads = with_all_limb_leads(std::move(leads));
    const bool twelve = missing_leads(leads.names).empty();
    group.measurements =
        twelve ? measurements_of(standard_columns(leads), boundaries) : intervals_of(boundaries);
    if (!twelve && boundaries.offset && find_name(leads.names, "I") &&
        find_name(leads.names, "aVF"))
      group.measurements.frontal_axis =
          frontal_axis(excerpt(leads, boundaries.onset, *boundaries.offset));
    group.median = std::move(beat);
    return group;
  }

  Signals record_;
  std::vector<Index> live_;
  bool noisy_ = false;
  std::vector<Index> spikes_, centres_;
  std::vector<std::vector<Index>> groups_;
  std::optional<double> interval_;
};

}  // namespace precordia::detail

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
    spikes_ = remove_pacing_spikes(record_.values);
    centres_ = qrs_centres(live_traces(record_.values));
    groups_ = grouped_by_shape(live_traces(record_.values), centres_);
    // The aligned centres are the more exact, and leave out only the beats that are cut.
    std::vector<Index> aligned;
    for (const std::vector<Index>& members : groups_)
      aligned.insert(aligned.end(), members.begin(), members.end());
    if (aligned.size() < 2) aligned = centres_;
    if (aligned.size() > 1)
      interval_ = static_cast<double>(std::ranges::max(aligned) - std::ranges::min(aligned)) /
                  (count(aligned) - 1);
    if (!groups_.empty()) remove_wander();
  }

  [[nodiscard]] std::optional<double> mean_interval() const { return interval_; }

  [[nodiscard]] std::vector<BeatGroup> groups() const {
    std::vector<BeatGroup> all;
    all.reserve(groups_.size());
    for (const std::vector<Index>& members : groups_) all.push_back(summary_of(members));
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
  [[nodiscard]] Traces live_traces(const Traces& traces) const {
    return traces(Eigen::seqN(0, traces.rows()), live_);
  }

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
    group.measurements = missing_leads(leads.names).empty()
                             ? measurements_of(standard_columns(leads), boundaries)
                             : intervals_of(boundaries);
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

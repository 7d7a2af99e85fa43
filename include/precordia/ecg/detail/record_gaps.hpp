#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "precordia/ecg/detail/lead_faults.hpp"

namespace precordia::detail {

// The gaps of a record. Its samples are missing there, which NaN marks, or do not change at all.

/// The rows from `first` up to, but not including, `end`.
struct Stretch {
  Index first = 0, end = 0;
};

using RowFlags = Eigen::Array<bool, Eigen::Dynamic, 1>;

/// The stretches of flagged rows that last longer than `least` ms.
inline std::vector<Stretch> stretches_of(const RowFlags& flags, const std::vector<double>& times,
                                         double least) {
  std::vector<Stretch> found;
  for (Index first = 0, end = 0; first < flags.size(); first = end + 1) {
    for (end = first; end < flags.size() && flags[end];) ++end;
    if (end > first && times[end - 1] - times[first] > least) found.push_back({first, end});
  }
  return found;
}

/// The longest part of a record that holds none of the gaps, which are in order.
inline Signals longest_between(const Signals& record, std::vector<Stretch> gaps) {
  gaps.push_back({count(record.times), count(record.times)});
  Stretch best;
  Index first = 0;
  for (const Stretch& gap : gaps) {
    if (gap.first - first > best.end - best.first) best = {first, gap.first};
    first = gap.end;
  }
  return {{record.times.begin() + best.first, record.times.begin() + best.end},
          record.names,
          record.values.middleRows(best.first, best.end - best.first)};
}

/// For each row, whether it equals the one before.
inline RowFlags repeats_in(const Traces& traces) {
  return (traces.array() == shifted(traces, -1).array()).rowwise().all();
}

/// A record without its gaps.
class GaplessRecord {
 public:
  explicit GaplessRecord(const Signals& record)
      : signals(longest_between(record, stretches_of(record.values.array().isNaN().rowwise().all(),
                                                     record.times, longest_bridge_ms))) {
    if (signals.times.empty()) return;
    for (Index lead = 0; lead < count(signals.names); ++lead) bridge(lead);
    leave_out_padding();
    const RowFlags others_change = !repeats_in(signals.values);
    for (Index lead = 0; lead < count(signals.names); ++lead) {
      for (const auto& [first, end] :
           stretches_of(repeats_in(signals.values.col(lead)), signals.times, longest_stop_ms)) {
        if (2 * others_change.segment(first, end - first).count() > end - first)
          signals.values.col(lead).setZero();
      }
    }
  }

  /// The longest part in which the recorder ran. A lead with a long gap of its own is flat.
  Signals signals;
  Index bridged = 0;  ///< missing samples that a straight line has replaced

 private:
  static constexpr double longest_bridge_ms = 10, longest_stop_ms = 2000;

  void bridge(Index lead) {
    auto trace = signals.values.col(lead);
    const RowFlags missing = trace.array().isNaN();
    if (missing.all() || !stretches_of(missing, signals.times, longest_bridge_ms).empty()) {
      trace.setZero();
      return;
    }
    for (const auto& [first, end] : stretches_of(missing, signals.times, -1)) {
      const double before = trace[first > 0 ? first - 1 : end];
      const double after = end < trace.size() ? trace[end] : before;
      for (Index row = first; row < end; ++row)
        trace[row] = std::lerp(before, after, (row - first + 1.0) / (end - first + 1));
      bridged += end - first;
    }
  }

  /// A computed record is constant at rest too. But it has no noise or, if it is rounded, its leads
  /// come to rest one by one.
  void leave_out_padding() {
    constexpr double at_an_end_ms = 60, inside_ms = 600;
    const Index rows = count(signals.times);
    const auto is_abrupt = [&](Index row) {
      const auto changed = signals.values.row(row).array() != signals.values.row(row - 1).array();
      return 2 * changed.count() > changed.size();
    };
    std::vector<Stretch> gaps =
        stretches_of(repeats_in(signals.values), signals.times, at_an_end_ms);
    for (Stretch& gap : gaps) gap.first = std::max(0, gap.first - 1);
    std::erase_if(gaps, [&](const Stretch& gap) {
      if (gap.first == 0) return gap.end == rows || !is_abrupt(gap.end);
      return !is_abrupt(gap.first) ||
             (gap.end < rows && signals.times[gap.end] - signals.times[gap.first] < inside_ms);
    });
    if (gaps.empty()) return;
    Signals rest = longest_between(signals, gaps);
    if (!rest.times.empty() && rest.times.back() - rest.times.front() > at_an_end_ms &&
        has_noise(at_each_millisecond(rest).values))
      signals = std::move(rest);
  }
};

}  // namespace precordia::detail

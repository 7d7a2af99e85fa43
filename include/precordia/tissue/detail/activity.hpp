#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/strides.hpp"
#include "precordia/tissue/detail/wave_times.hpp"

namespace precordia::detail {

/// Which of a rank's cells are active, and when each was last stirred. It watches their voltages
/// during strides, and passes them on to the WaveTimes, to which it refers.
template <std::floating_point Real>
class Activity {
 public:
  /// At first, each cell was last stirred `long_ago`.
  Activity(Index size, WaveTimes<Real>& times, double long_ago)
      : times_(times),
        stirred_(Vector::Constant(size, long_ago)),
        slots_(size, none),
        states_(padded<Real>(size), quiet),
        in_batch_(padded<Real>(size) / lanes<Real>) {}

  /// In ms, by cell.
  [[nodiscard]] const Vector& stirred() const { return stirred_; }
  /// The last of those times. The start of the run counts as one.
  [[nodiscard]] double latest() const { return latest_; }
  /// A cell's place among the active ones of its group; negative if it is quiet.
  [[nodiscard]] Index slot(Index cell) const { return slots_[cell]; }

  void stir(Index cell, double time) {
    stirred_[cell] = std::max(stirred_[cell], time);
    latest_ = std::max(latest_, time);
    if (slots_[cell] != none) return;
    slots_[cell] = waking;
    waking_.push_back(cell);
  }

  /// The quiet cells that have been stirred since the last call.
  [[nodiscard]] std::vector<Index> take_waking() {
    for (const Index cell : waking_) slots_[cell] = none;
    return std::exchange(waking_, {});
  }

  void set_slot(Index cell, Index slot) {
    in_batch_[cell / lanes<Real>] += (slot >= 0 ? 1 : 0) - (slots_[cell] >= 0 ? 1 : 0);
    slots_[cell] = slot;
    states_[cell] = slot >= 0 ? active : quiet;
  }

  /// Sees the active cells, after a `step` that ends at `end`.
  void record_active(const Aligned<Real>& vm, double end, double step) {
    for (Index first = 0; first < count(states_); first += lanes<Real>) {
      if (in_batch_[first / lanes<Real>] == 0) continue;
      const B now = load(&vm[first]), state = load(&states_[first]);
      const auto is_active = state > B(quiet);
      const auto is_quick = Strides::is_quick(times_.last(first), now, B(static_cast<Real>(step)));
      xsimd::select(is_active & is_quick, B(quick), state).store_aligned(&states_[first]);
      times_.record(first, now, is_active, end, [step](Index /*cell*/) { return step; });
    }
  }

  /// Sees all cells at the `end` of a stride, and stirs those that have changed quickly in it. The
  /// active ones were last seen a `step` ago, and the others a `span` ago.
  void record_all(const Aligned<Real>& vm, double end, double step, double span) {
    for (Index first = 0; first < count(states_); first += lanes<Real>) {
      const B now = load(&vm[first]);
      B state(quiet);
      if (in_batch_[first / lanes<Real>] > 0) {
        state = load(&states_[first]);
        xsimd::min(state, B(active)).store_aligned(&states_[first]);
      }
      const B dt =
          xsimd::select(state > B(quiet), B(static_cast<Real>(step)), B(static_cast<Real>(span)));
      each_lane<Real>(Strides::is_quick(times_.last(first), now, dt) | (state > B(active)),
                      [&](Index lane) {
                        if (first + lane < stirred_.size()) stir(first + lane, end);
                      });
      times_.record(first, now, typename B::batch_bool_type(true), end,
                    [&](Index cell) { return slots_[cell] >= 0 ? step : span; });
    }
  }

 private:
  using B = Batch<Real>;
  /// A `quick` cell is active, and has changed quickly in this stride.
  static constexpr Real quiet = 0, active = 1, quick = 2;
  static constexpr Index none = -1, waking = -2;  // in place of a slot

  WaveTimes<Real>& times_;
  Vector stirred_;
  double latest_ = 0;
  std::vector<Index> slots_;
  Aligned<Real> states_;
  std::vector<std::int8_t> in_batch_;  // the number of active cells
  std::vector<Index> waking_;
};

}  // namespace precordia::detail

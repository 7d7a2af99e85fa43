#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_stencil.hpp"

namespace precordia::detail {

/// Solves the eikonal equation, sqrt(grad T . V grad T) = 1, by correcting labels.
///
/// In an anisotropic tissue a node can depend on neighbours that fire after it, so no order visits
/// each node once. A node whose time falls wakes its neighbours, and those are revisited in buckets
/// of time, earliest first. Times only fall, towards the one solution of the discrete equations, so
/// neither the numbering nor the ranks change it by more than the tolerance.
class EikonalSolver {
 public:
  /// Collective. `exact` makes the tolerance a hundred times tighter.
  EikonalSolver(TravelMetric metric, bool exact,
                EikonalStencil::Faces faces = EikonalStencil::Faces::all)
      : space_(metric.space()),
        stencil_(std::move(metric), faces),
        owned_(count(space_.points())),
        times_(count(space_.points_with_ghosts()), never),
        scheduled_(times_.size(), unscheduled) {
    std::array<double, 2> sums{};
    for (Index i = 0; i < owned_; ++i) {
      for (const auto& [other, travel] : stencil_.neighbours(i)) {
        sums = {sums[0] + travel, sums[1] + 1};
        longest_edge_ = std::max<double>(longest_edge_, travel);
      }
    }
    reduce(space_.communicator(), sums, MPI_SUM);
    longest_edge_ = maximum(space_.communicator(), longest_edge_);
    mean_edge_ = sums[1] > 0 ? sums[0] / sums[1] : 1;
    tolerance_ = (exact ? 1e-5 : 1e-3) * mean_edge_;
    per_bucket_ = 4 / mean_edge_;
  }

  [[nodiscard]] const EikonalStencil& stencil() const { return stencil_; }
  /// In ms, for the owned unknowns and then the ghosts.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  /// The longest time that the wave takes along an edge, in ms.
  [[nodiscard]] double longest_edge() const { return longest_edge_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }

  /// The wave is at an owned unknown by this time.
  void offer(Index unknown, double time) {
    const double gain = times_[unknown] - time;
    if (!(gain > 0)) return;
    if (std::exchange(times_[unknown], time) >= never) reached_.push_back(unknown);
    if (gain > tolerance_) wake_neighbours(unknown);
  }

  /// The owned unknowns that have got a time since the last call.
  [[nodiscard]] std::vector<Index> take_reached() { return std::exchange(reached_, {}); }

  /// The wave has passed an unknown; see EikonalStencil::release.
  void release(Index unknown) { stencil_.release(unknown); }

  /// An owned unknown waits for the next wave, which may be near already.
  void reset(Index unknown, double now) {
    times_[unknown] = never;
    schedule(unknown, bucket_of(now));
  }

  /// Collective. Brings all times up to `horizon` to their solution, and says whether this rank had
  /// anything to do. arrival(unknown) gives a time from those of the neighbours.
  bool solve(double horizon, const std::invocable<Index> auto& arrival) {
    // The ranks go forward together, or one would work far ahead on times that another then
    // corrects.
    const Communicator& comm = space_.communicator();
    const double window = comm.size() == 1 ? never : 4 * mean_edge_;
    horizon_ = bucket_of(horizon);
    for (bool worked = false;;) {
      take_ghosts();
      const double next =
          minimum(comm, buckets_.empty() ? never : buckets_.begin()->first / per_bucket_);
      if (next >= horizon) return worked;
      const std::int64_t last = bucket_of(std::min(horizon, next + window));
      while (!buckets_.empty() && buckets_.begin()->first <= last) {
        visit_first_bucket(arrival);
        worked = true;
      }
    }
  }

  /// Collective. Solves for one wave in resting tissue.
  void solve() {
    solve(never / 2, [this](Index i) { return stencil_.arrival(i, times_.data()); });
  }

 private:
  static constexpr std::int64_t unscheduled = std::numeric_limits<std::int64_t>::max();

  [[nodiscard]] std::int64_t bucket_of(double time) const {
    return static_cast<std::int64_t>(time * per_bucket_);
  }

  void schedule(Index unknown, std::int64_t bucket) {
    if (bucket >= scheduled_[unknown]) return;
    scheduled_[unknown] = bucket;
    buckets_[bucket].push_back(unknown);
  }

  void wake_neighbours(Index unknown) {
    const double time = times_[unknown];
    for (const auto& [other, travel] : stencil_.neighbours(unknown)) {
      if (other >= owned_) continue;
      const std::int64_t due = bucket_of(std::min(times_[other], time + travel));
      // One that has a time waits a little, so that it sees several changes in one visit.
      const std::int64_t waited = std::min(std::max(current_, due) + 2, std::max(due, horizon_));
      schedule(other, times_[other] < never ? waited : due);
    }
  }

  void visit_first_bucket(const std::invocable<Index> auto& arrival) {
    current_ = buckets_.begin()->first;
    std::vector<Index> unknowns = std::move(buckets_.begin()->second);
    buckets_.erase(buckets_.begin());
    std::erase_if(unknowns, [this](Index i) { return scheduled_[i] != current_; });
    for (Index k = 0; k < count(unknowns); ++k) {
      const Index i = unknowns[k];
      stencil_.prefetch_place(unknowns[std::min(k + 4, count(unknowns) - 1)]);
      stencil_.prefetch(unknowns[std::min(k + 1, count(unknowns) - 1)]);
      scheduled_[i] = unscheduled;
      offer(i, arrival(i));
    }
    current_ = 0;
  }

  void take_ghosts() {
    std::vector<double> ghosts(times_.size() - owned_);
    local_of(space_).pattern->halo.update(times_.data(), ghosts.data());
    for (Index i = owned_; i < count(times_); ++i) {
      const double before = std::exchange(times_[i], ghosts[i - owned_]);
      if (times_[i] < never && std::abs(times_[i] - before) > tolerance_) wake_neighbours(i);
    }
  }

  Space space_;
  EikonalStencil stencil_;
  Index owned_;
  std::vector<double> times_;
  std::vector<Index> reached_;
  std::vector<std::int64_t> scheduled_;  // by unknown: the bucket of its next visit
  std::map<std::int64_t, std::vector<Index>> buckets_;
  std::int64_t current_ = 0;  // the bucket in hand
  std::int64_t horizon_ = 0;  // the last bucket of this solve
  double mean_edge_ = 0;      // ms, as are the next two
  double longest_edge_ = 0;
  double tolerance_ = 0;
  double per_bucket_ = 0;  // 1/ms
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_solver.hpp"
#include "precordia/front/detail/front_driver.hpp"
#include "precordia/front/detail/node_traits.hpp"
#include "precordia/front/detail/wave_sources.hpp"

namespace precordia::detail {

/// Follows wavefronts by the eikonal equation, a little ahead of the cells and in step with them.
///
/// A front is a tenth of a mm thick, so on a whole heart's mesh diffusion cannot give it the right
/// speed. But the cells still decide where it goes. It starts from any cell that fires by itself,
/// as under a stimulus. It enters only cells that have repolarised, at the speed that their
/// diastolic interval allows. So waves slow down, block and re-enter. It refers to the cells.
class TrackedFront final : public FrontDriver {
 public:
  /// Collective. Without `in_muscle`, it follows fronts in the fast layer alone.
  TrackedFront(const Myocardium& myocardium, const Stimulation& stimulation, const SpeedMap& speeds,
               NodeTraits traits, bool in_muscle, bool exact, Cells& cells)
      : comm_(myocardium.space().communicator()),
        in_muscle_(in_muscle),
        solver_(TravelMetric(myocardium, speeds, in_muscle), exact,
                EikonalStencil::Faces::on_demand),
        traits_(std::move(traits)),
        cells_(cells),
        nodes_(myocardium.space().points().size()),
        look_ahead_(std::min(2 + 2 * solver_.longest_edge(), 100.0)) {
    for (const auto& [stimulus, unknowns] : stimulation.sites()) {
      if (stimulus.amplitude < 0 && in_muscle) {
        comm_.warn(stimulus.label +
                   " hyperpolarises, which cannot delay or block a tracked front. For that, set "
                   "heart.front = \"diffusive\" on a mesh that resolves the wave.");
      }
      if (stimulus.amplitude <= 0) continue;
      const WaveSource source(myocardium, {stimulus, unknowns}, solver_.stencil());
      sites_.push_back({{stimulus.start, stimulus.duration, stimulus.period},
                        unknowns,
                        source.border(solver_.stencil())});
    }
    for (Index i = 0; i < count(nodes_); ++i) watch(i);
  }

  void plan(double time, double span) override {
    const auto solve = [&] {
      return solver_.solve(time + span + look_ahead_, [this](Index i) { return arrival(i); });
    };
    bool changed = solve();
    if (mark_stimulated(time, span)) {
      for (const Site& site : sites_) {
        if (site.on) start_from_surface(site);
      }
      solve();
      changed = true;
    }
    update_near(time);
    if (changed || !firing_.empty() || next_start_ <= time + span) select(time, span);
  }

  void stir(double time) override {
    for (const Index i : firing_) cells_.stir(i, time);
  }

  void drive(double time, double dt, const Vector& rates) override {
    std::erase_if(firing_, [&](Index i) {
      const Foot& foot = traits_[i].foot;
      const double since = time - solver_.times()[i];
      if (!nodes_[i].fired && since > longest_foot) fire(i);  // something holds it down
      const bool over = nodes_[i].fired && since >= foot.end();
      const bool held = in_muscle_ && !nodes_[i].fired && !nodes_[i].stimulated;
      const double vm = cells_.vm(i);
      const double current = over   ? 0
                             : held ? foot.holding_current(vm, since, dt)
                                    : foot.current(vm, since, dt);
      if (std::exchange(nodes_[i].driven, current != 0) || current != 0)
        cells_.stimulate(i, rates[i] + current);
      return over;
    });
  }

  void observe() override {
    for (const auto& [i, time] : std::exchange(cells_.departures, {})) {
      Node& node = nodes_[i];
      if (node.fired) {
        node.fired = false;
        node.last_fired = solver_.times()[i] < never ? solver_.times()[i] : -never;
        node.repolarised = time;
        solver_.reset(i, time);
        watch(i);
        continue;
      }
      // A cell can fire a little before its time. To take that time would hurry the front.
      const double activation = time + traits_[i].foot.lead, expected = solver_.times()[i];
      if (expected - activation > (node.stimulated ? 0.25 : 2)) {
        overtaken_ += expected < never && !node.stimulated ? 1 : 0;
        solver_.offer(i, activation);
      }
      ++firings_;
      fire(i);
    }
    add_reached();
  }

  void average(double time, Vector& vm) const override {
    const std::vector<double>& times = solver_.times();
    for (const Index i : near_) {
      if (!in_muscle_ || std::abs(time - times[i]) > look_ahead_ / 2) continue;
      const double since = time - times[i];
      if (std::abs(since + traits_[i].foot.lead) > solver_.stencil().longest_crossing(i) / 2)
        continue;
      // No crossing starts before a neighbour fires, so a cell that fires by itself has none.
      double first = times[i];
      for (const auto& [j, travel] : solver_.stencil().neighbours(i))
        first = std::min(first, times[j]);
      const double crossing =
          std::min(solver_.stencil().crossing_time(i, times.data()), 2 * (times[i] - first));
      vm[i] = traits_[i].foot.averaged(vm[i], since, crossing);
    }
  }

  void review() override {
    const double share = sum(comm_, overtaken_) / std::max(1.0, sum(comm_, firings_));
    if (!in_muscle_ || share < 0.01 || std::exchange(warned_, true)) return;
    comm_.warn(text("the speeds are uncertain: diffusion fired ", rounded(100 * share, 2),
                    "% of the cells ahead of the front, so the wave is faster than reported. Use a "
                    "shorter time.step."));
  }

  [[nodiscard]] std::vector<std::string> state_names() const override {
    return {"front.phase", "front.arrival_time", "front.repolarisation_time",
            "front.previous_time"};
  }

  [[nodiscard]] Eigen::MatrixXd state() const override {
    Eigen::MatrixXd rows(4, count(nodes_));
    for (Index i = 0; i < count(nodes_); ++i)
      rows.col(i) << (nodes_[i].fired ? fired : resting), solver_.times()[i], nodes_[i].repolarised,
          nodes_[i].last_fired;
    return rows;
  }

  void restore(double time, double span, const Eigen::Ref<const Eigen::MatrixXd>& rows,
               bool travelling) override {
    for (Index i = 0; i < count(nodes_); ++i) {
      const bool known = rows(0, i) != unknown;
      const Point saved = known ? rows.col(i).head<3>() : guessed_state(i, time, travelling);
      nodes_[i] = {.last_fired = known ? rows(3, i) : -never,
                   .repolarised = saved[2],
                   .fired = saved[0] == fired};
      solver_.reset(i, time);
      solver_.offer(i, saved[1]);
      watch(i);
    }
    near_.clear();
    mark_stimulated(time, span);
    update_near(time);
    select(time, span);
  }

 private:
  /// A cell's phase in a checkpoint. One that has no front reads as `unknown`.
  static constexpr double unknown = 0, resting = 1, fired = 2;
  static constexpr double longest_foot = 10;    // ms
  static constexpr double longest_latency = 5;  // ms from the end of a pulse to its upstroke
  static constexpr double longest_wait = 5;     // ms for which a front waits for a cell to recover

  struct Node {
    double last_fired = -never;  // in the beat from which it has repolarised
    double repolarised = -never;
    bool fired = false;
    bool stimulated = false;
    bool driven = false;  // its last step had a current
    bool near = false;    // it is in `near_`
  };

  struct Site {
    Pulses pulses;
    std::vector<Index> inside;
    std::vector<std::pair<Index, Ray>> border;
    bool on = false;
  };

  [[nodiscard]] double ready(Index i) const {
    return nodes_[i].repolarised + traits_[i].restitution.shortest;
  }

  [[nodiscard]] double pace(Index i, double arrival) const {
    return traits_[i].restitution.factor(arrival - nodes_[i].repolarised);
  }

  [[nodiscard]] double arrival(Index i) const {
    if (nodes_[i].fired) return never;
    // The speed depends on the time of arrival, but weakly, so a few rounds settle both.
    double time = never, used = 0;
    for (int round = 0; round < 3 && std::abs(pace(i, time) - used) > 1e-3; ++round) {
      used = pace(i, time);
      const Recovery cell{used, ready(i) - longest_wait, nodes_[i].last_fired};
      time = std::max(ready(i), solver_.stencil().arrival(i, solver_.times().data(), cell));
    }
    return time;
  }

  void fire(Index i) {
    nodes_[i].fired = true;
    solver_.release(i);
    watch(i);
  }

  void watch(Index i) {
    constexpr double any = std::numeric_limits<double>::infinity();
    const Foot& foot = traits_[i].foot;
    if (std::isinf(traits_[i].restitution.shortest)) return;  // such cells carry no wave
    cells_.watch(i, nodes_[i].fired ? foot.repolarised() : -any,
                 nodes_[i].fired ? any : foot.fired());
  }

  /// True if any stimulus may fire cells in the span.
  bool mark_stimulated(double time, double span) {
    bool any = false;
    for (Site& site : sites_) {
      const bool on = site.pulses.on_fraction(time - longest_latency, longest_latency + span) > 0;
      if (std::exchange(site.on, on) && !on) {
        for (const Index i : site.inside) nodes_[i].stimulated = false;
      }
      any = any || on;
    }
    for (const Site& site : sites_) {
      for (Index k = 0; site.on && k < count(site.inside); ++k)
        nodes_[site.inside[k]].stimulated = true;
    }
    return any;
  }

  /// Where a site's outermost cells have fired, the front leaves from the zone's own surface.
  void start_from_surface(const Site& site) {
    for (const auto& [i, ray] : site.border) {
      double start = -never;
      for (int k = 0; k < 3; ++k) {
        if (ray.weights[k] > 0) start = std::max(start, solver_.times()[ray.from[k]]);
      }
      if (nodes_[i].fired || start >= never || start < ready(i) ||
          site.pulses.on_fraction(start - longest_latency, longest_latency) == 0)
        continue;
      solver_.offer(i, start + ray.time / pace(i, start));
    }
  }

  void add_reached() {
    for (const Index i : solver_.take_reached()) {
      if (!std::exchange(nodes_[i].near, true)) near_.push_back(i);
    }
  }

  /// Adds the cells that have got a time, and drops those that the front has left behind.
  void update_near(double time) {
    add_reached();
    // In order, they are read from memory much faster.
    const auto unsorted = std::ranges::is_sorted_until(near_);
    std::sort(unsorted, near_.end());
    std::vector<Index> merged(near_.size());
    std::merge(near_.begin(), unsorted, unsorted, near_.end(), merged.begin());
    near_ = std::move(merged);
    std::erase_if(near_, [&](Index i) {
      Node& node = nodes_[i];
      const double arrival = solver_.times()[i];
      const bool passed = node.fired && time - arrival > std::max(longest_foot, look_ahead_ / 2);
      node.near = node.driven || (arrival < never && !passed);
      return !node.near;
    });
  }

  /// Lists the cells that the front is near by the end of the span, and whose feet are not over.
  void select(double time, double span) {
    firing_.clear();
    next_start_ = never;
    const double hold = in_muscle_ ? look_ahead_ / 2 : 0;
    for (const Index i : near_) {
      if (nodes_[i].driven) {  // it stays until its current has been turned off
        firing_.push_back(i);
        next_start_ = time;
        continue;
      }
      const double arrival = solver_.times()[i];
      if (arrival >= never || (nodes_[i].fired && time - arrival > longest_foot)) continue;
      const Foot& foot = traits_[i].foot;
      if (nodes_[i].fired && time - arrival >= foot.end()) continue;
      const double start = arrival + foot.start();
      next_start_ = std::min(next_start_, start - hold);
      if (start <= time + span || (start - hold <= time + span && foot.stirred(cells_.vm(i))))
        firing_.push_back(i);
    }
  }

  /// The state of the front as far as the cells show it. The cells know only their first beat, so
  /// a later wave goes on from the border of the depolarised tissue.
  [[nodiscard]] Point guessed_state(Index i, double time, bool travelling) const {
    constexpr double recent = 100;  // ms
    const Foot& foot = traits_[i].foot;
    const double first = cells_.activation[i];
    const bool risen = cells_.vm(i) > foot.fired();
    if (!risen && (first < 0 || cells_.vm(i) < foot.repolarised())) {
      const double repolarised = cells_.repolarisation[i];
      return {resting, never, repolarised < 0 ? -never : repolarised};
    }
    if (first >= 0 && first > time - recent) return {fired, first, -never};
    return {fired, risen && travelling ? time - 1 : never, -never};
  }

  Communicator comm_;
  bool in_muscle_;
  EikonalSolver solver_;
  NodeTraits traits_;
  Cells& cells_;
  std::vector<Node> nodes_;
  std::vector<Site> sites_;
  double look_ahead_;          // ms: a node can depend on neighbours that fire after it
  std::vector<Index> near_;    // the cells that have a time, and are not far behind the front
  std::vector<Index> firing_;  // those that are held, or have a foot
  double next_start_ = never;
  double firings_ = 0;
  double overtaken_ = 0;
  bool warned_ = false;
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_wave.hpp"
#include "precordia/front/detail/front_driver.hpp"

namespace precordia::detail {

/// Fires each cell at its time in an eikonal wave, in every period. It refers to the cells.
class PrescribedFront final : public FrontDriver {
 public:
  PrescribedFront(const EikonalWave& wave, NodeTraits traits, Cells& cells)
      : times_(wave.times()),
        crossings_(wave.crossing_times()),
        period_(wave.period()),
        hold_(std::min(1 + wave.longest_edge(), 30.0)),
        traits_(std::move(traits)),
        cells_(cells) {
    // No foot may end before the run starts.
    for (Index i = 0; i < times_.size(); ++i) times_[i] = std::max(times_[i], traits_[i].foot.lead);
  }

  void plan(double time, double span) override {
    if (firing_.empty() && next_start_ > time + span) return;
    for (const auto& [i, activation] : std::exchange(firing_, {})) cells_.stimulate(i, 0);
    next_start_ = never;
    for (Index i = 0; i < times_.size(); ++i) {
      const Foot& foot = traits_[i].foot;
      double activation = times_[i];
      if (const double past = time - activation - foot.end(); past >= 0) {
        if (period_ == 0) continue;
        activation += period_ * (std::floor(past / period_) + 1);
      }
      const double start = activation + foot.start() - hold_;
      next_start_ = std::min(next_start_, start);
      if (start > time + span) continue;
      // A cell that is still repolarising is not held.
      const double vm = cells_.vm(i);
      if (start + hold_ <= time + span || (foot.stirred(vm) && vm < foot.repolarised()))
        firing_.emplace_back(i, activation);
    }
  }

  void stir(double time) override {
    for (const auto& [i, activation] : firing_) cells_.stir(i, time);
  }

  /// The stimuli have only set the wave's times, so their rates are left out.
  void drive(double time, double dt, const Vector& /*rates*/) override {
    for (const auto& [i, activation] : firing_) {
      const Foot& foot = traits_[i].foot;
      const double since = time - activation;
      cells_.stimulate(i, since < foot.end() ? foot.holding_current(cells_.vm(i), since, dt) : 0);
    }
  }

  void average(double time, Vector& vm) const override {
    for (Index i = 0; i < times_.size(); ++i) {
      double since = time - times_[i];
      if (period_ > 0 && since > 0) since = std::remainder(since, period_);
      vm[i] = traits_[i].foot.averaged(vm[i], since, crossings_[i]);
    }
  }

  void restore(double time, double span, const Eigen::Ref<const Eigen::MatrixXd>& /*rows*/,
               bool /*travelling*/) override {
    plan(time, span);
  }

 private:
  Vector times_;
  Vector crossings_;
  double period_;
  double hold_;  // ms before its foot, from which a cell can have a neighbour that has fired
  NodeTraits traits_;
  Cells& cells_;
  std::vector<std::pair<Index, double>> firing_;  // unknowns, each with its activation time
  double next_start_ = -never;
};

}  // namespace precordia::detail

#pragma once

#include <string>
#include <utility>
#include <vector>

#include "precordia/time/detail/pulses.hpp"
#include "precordia/tissue/early_sites.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia {

/// Stimuli, checked and located among a rank's unknowns. Times are in ms.
class Stimulation {
 public:
  struct Site {
    Stimulus stimulus;
    std::vector<Index> unknowns;  ///< of this rank; scar is not stimulated
  };

  /// Collective. For the normal beat, pass early_sites(myocardium.heart()).
  Stimulation(const Myocardium& myocardium, const std::vector<Stimulus>& stimuli)
      : comm_(myocardium.space().communicator()),
        on_fractions_(stimuli.size()),
        reported_late_(stimuli.size()),
        rates_(Vector::Zero(detail::count(myocardium.space().points()))) {
    for (const Stimulus& stimulus : detail::labelled(stimuli, "stimulus")) {
      require_sound_timing(stimulus);
      if (stimulus.amplitude <= 0) {
        comm_.warn(detail::text(stimulus.label, " has the amplitude ", stimulus.amplitude,
                                stimulus.amplitude < 0 ? ", and a negative one hyperpolarises."
                                                       : ", and so has no effect.",
                                " Give a positive one to start a wave."));
      }
      detail::review_zone(stimulus.zone, stimulus.label, comm_);
      std::vector<Index> unknowns = myocardium.unknowns_in(stimulus.zone, stimulus.label);
      std::erase_if(unknowns, [&myocardium](Index i) { return !myocardium.excitable()[i]; });
      if (detail::sum(comm_, detail::count(unknowns)) == 0)
        comm_.warn(stimulus.label + " lies wholly in scar, and excites nothing.");
      sites_.push_back({stimulus, std::move(unknowns)});
    }
  }

  [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }

  /// Works out rates() for the step that starts at `time`. True if they have changed.
  bool update(double time, double step) {
    bool changed = false;
    for (std::size_t s = 0; s < sites_.size(); ++s) {
      const double fraction = on_fraction(sites_[s], time, step);
      changed = std::exchange(on_fractions_[s], fraction) != fraction || changed;
    }
    if (!changed) return false;
    rates_.setZero();
    for (std::size_t s = 0; s < sites_.size(); ++s) {
      for (const Index i : sites_[s].unknowns)
        rates_[i] += sites_[s].stimulus.amplitude * on_fractions_[s];
    }
    return true;
  }

  /// The mean over that step, in mV/ms, at each of this rank's unknowns.
  [[nodiscard]] const Vector& rates() const { return rates_; }

  /// True if no stimulus is on at any moment of the given span.
  [[nodiscard]] bool idle(double time, double length) const {
    return std::ranges::all_of(
        sites_, [&](const Site& site) { return on_fraction(site, time, length) == 0; });
  }

  /// Warns, once, of each stimulus that does not start before `end`.
  void review(double end) {
    for (std::size_t s = 0; s < sites_.size(); ++s) {
      const Stimulus& stimulus = sites_[s].stimulus;
      if (stimulus.start < end || reported_late_[s]) continue;
      reported_late_[s] = true;
      comm_.warn(detail::text(stimulus.label, " starts at ", stimulus.start,
                              " ms, and has no effect before time.end."));
    }
  }

 private:
  static void require_sound_timing(const Stimulus& s) {
    detail::require_positive(s.duration, s.label + ": the duration", "ms");
    if (s.start >= 0 && std::isfinite(s.start + s.amplitude + s.period) &&
        (s.period == 0 || s.period >= s.duration))
      return;
    throw InputError(detail::text(s.label, " has start ", s.start, ", period ", s.period,
                                  " and amplitude ", s.amplitude,
                                  ". Give finite values, a start of 0 or later, and a period no "
                                  "shorter than the duration."));
  }

  static double on_fraction(const Site& site, double time, double length) {
    const Stimulus& s = site.stimulus;
    return detail::Pulses{s.start, s.duration, s.period}.on_fraction(time, length);
  }

  Communicator comm_;
  std::vector<Site> sites_;
  std::vector<double> on_fractions_;  // of the last step
  std::vector<bool> reported_late_;
  Vector rates_;
};

}  // namespace precordia

#pragma once

#include <string>
#include <vector>

#include "precordia/anatomy/zone.hpp"
#include "precordia/time/detail/pulses.hpp"

namespace precordia {

/// A transmembrane current into a zone. Times are in ms.
struct Stimulus {
  Zone zone;
  double start = 0;
  double duration = 2;
  double period = 0;      ///< 0 for a single pulse
  double amplitude = 50;  ///< mV/ms; positive depolarises
  std::string label;      ///< names it in messages
};

/// Which bundle branches reach the ventricles.
enum class Conduction { normal, lbbb, rbbb };

namespace detail {

/// The sites that fire first in a human heart, after Durrer et al. (Circulation 41:899, 1970).
inline std::vector<Stimulus> early_sites(const Heart& heart, Conduction conduction, double period) {
  struct Site {
    const char* name;
    Location location;
    double start;
  };
  // Within the areas that they describe, these places give a normal axis on hearts of very
  // different build.
  const std::array<Site, 5> sites{{
      {"left septal", {Ventricle::left, 0.75, 0, 0, true}, 0},
      {"left anterior paraseptal", {Ventricle::left, 0.85, 0, 55, false}, 0},
      {"left posterior paraseptal", {Ventricle::left, 0.45, 0, -55, false}, 5},
      {"right anterior", {Ventricle::right, 0.7, 0, 40, false}, 10},
      {"right septal", {Ventricle::right, 0.3, 0, -10, true}, 15},
  }};
  const Ventricles& ventricles =
      anatomy_of(heart).ventricles("placing the early sites (a stimulus can be listed instead)");
  // A site must hold enough nodes to fire its neighbours, however coarse the mesh.
  const double radius = std::max(4.0, 1.2 * element_size(heart.mesh()));
  std::vector<Stimulus> stimuli;
  for (const Site& site : sites) {
    const bool left = site.location.ventricle == Ventricle::left;
    if (conduction == (left ? Conduction::lbbb : Conduction::rbbb) ||
        (!left && !ventricles.has_right))
      continue;
    stimuli.push_back({.zone = {.sphere = Sphere{site.location, radius}},
                       .start = site.start,
                       .period = period,
                       .label = text("the ", site.name, " site")});
  }
  if (stimuli.empty()) {
    throw InputError(heart.mesh().name +
                     ": has no right ventricle, so with heart.conduction = \"lbbb\" nothing fires. "
                     "List a stimulus.");
  }
  return stimuli;
}

/// The stimuli, located among a rank's unknowns.
class Pacing {
 public:
  /// Collective. Scar is not stimulated.
  Pacing(const std::vector<Stimulus>& stimuli, const Heart& heart, const Space& space,
         const Eigen::ArrayX<bool>& excitable)
      : rates_(Vector::Zero(count(space.points()))) {
    for (const Stimulus& s : stimuli) {
      const std::string label = s.label.empty() ? text("stimulus ", sources_.size() + 1) : s.label;
      require_positive(s.duration, label + ": the duration", "ms");
      if (!(s.start >= 0) || !std::isfinite(s.start + s.amplitude + s.period) ||
          (s.period != 0 && s.period < s.duration)) {
        throw InputError(text(label, " has start ", s.start, ", period ", s.period,
                              " and amplitude ", s.amplitude,
                              ". Give finite values, a start of 0 or later, and a period no "
                              "shorter than the duration."));
      }
      const ZoneFinder finder(s.zone, heart, space, label);
      std::vector<Index> unknowns = finder.unknowns();
      finder.require_reached(unknowns);
      std::erase_if(unknowns, [&excitable](Index i) { return !excitable[i]; });
      if (sum(heart.communicator(), count(unknowns)) == 0)
        heart.communicator().warn(label + " lies wholly in scar, and excites nothing.");
      sources_.push_back({std::move(unknowns), {s.start, s.duration, s.period}, s.amplitude});
    }
  }

  /// Works out the stimulus for a step, and says whether it differs from that of the last.
  bool update(double time, double step) {
    bool changed = false;
    for (Source& source : sources_) {
      const double share = source.pulses.share(time, step);
      changed = std::exchange(source.share, share) != share || changed;
    }
    if (!changed) return false;
    rates_.setZero();
    for (const Source& source : sources_) {
      for (const Index i : source.unknowns) rates_[i] += source.amplitude * source.share;
    }
    return true;
  }

  /// True if no stimulus is on at any moment of the given span.
  [[nodiscard]] bool idle(double time, double length) const {
    return std::ranges::all_of(
        sources_, [&](const Source& source) { return source.pulses.share(time, length) == 0; });
  }

  /// mV/ms at each owned unknown.
  [[nodiscard]] const Vector& rates() const { return rates_; }

 private:
  struct Source {
    std::vector<Index> unknowns;
    Pulses pulses;
    double amplitude;
    double share = 0;
  };

  std::vector<Source> sources_;
  Vector rates_;
};

}  // namespace detail
}  // namespace precordia

#pragma once

#include <algorithm>
#include <map>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "precordia/fit/detail/activation_model.hpp"
#include "precordia/fit/detail/physiology.hpp"
#include "precordia/fit/detail/signal_model.hpp"

namespace precordia::detail {

/// All that stays the same through a fit. The heart is whole on one rank.
struct FitSetting {
  Heart heart;
  Tissue tissue;
  Propagation propagation;  ///< with the speeds that are expected, and no stimuli or map
  CellModel cell;
  ParameterMap durations;  ///< without points; a larger factor shortens the cell's action potential
  double anisotropy = 1;   ///< that is expected of the intracellular conductivity
  Body body;
  MeasuredLeads leads;
  BeatTarget target;
  FitKind kind = FitKind::sinus;
};

/// What is worked out once from the setting, to which it refers.
struct FitGround {
  explicit FitGround(const FitSetting& given)
      : setting(given),
        myocardium(given.heart, given.tissue),
        sites(myocardium, given.target.qt.has_value()),
        channels(myocardium, given.body, given.leads, given.target, given.kind),
        family(myocardium, given.propagation, kinetics_of(given.cell), given.durations,
               given.target.edges.back() + 50, crossing_time(given)),
        kinds(kinetics_of(given.cell), myocardium.regions(), given.propagation),
        signals(myocardium, channels.reciprocal_potentials(), sites, family, given.target) {}

  /// The early sites that a block leaves, with the times at which the expected beat reaches them.
  [[nodiscard]] std::vector<std::pair<Index, EarlySite>> sites_under(
      Conduction conduction, Onsets onsets = Onsets::durrer) {
    if (!expected_times_.contains(onsets)) expected_times_[onsets] = expected_times(onsets);
    std::vector<std::pair<Index, EarlySite>> left;
    for (Index s = 0; s < count(sites.early_sites); ++s) {
      if (is_blocked(sites.early_sites[s].branch, conduction)) continue;
      left.emplace_back(s, sites.early_sites[s]).second.start =
          expected_times_[onsets][sites.early_unknowns[s]];
    }
    return left;
  }

  const FitSetting& setting;
  Myocardium myocardium;
  FitSites sites;
  Channels channels;
  ActionPotentialFamily family;
  CellKinds kinds;
  SignalModel signals;

 private:
  /// In ms, for the front to cross a node's share of the tissue.
  static double crossing_time(const FitSetting& given) {
    return std::max(1.0, element_size(given.heart.mesh()) / given.propagation.velocity->fibre);
  }

  /// Five sites are too few for a normal QRS, so their times are shortened. The usual ones are
  /// enough, and many small spheres that fire at their times would hasten the wave.
  [[nodiscard]] Vector expected_times(Onsets onsets) {
    constexpr double shortening = 0.75, lengthening = 1.15, latest = 60;  // the last in ms
    if (onsets == Onsets::durrer) return shortening * times_from(durrer_sites).cwiseMin(latest);
    return lengthening * times_from(usual_sites).cwiseMin(latest);
  }

  [[nodiscard]] Vector times_from(std::span<const NamedSite> first) {
    const TravelMetric metric(myocardium, SpeedMap(myocardium, setting.propagation, kinds), true);
    EikonalSolver solver(metric, false);
    const Stimulation stimulation(myocardium, stimuli_at(setting.heart, first));
    for (const Stimulation::Site& site : stimulation.sites()) {
      for (const Index i : site.unknowns) solver.offer(i, site.stimulus.start);
    }
    solver.solve();
    return Eigen::Map<const Vector>(solver.times().data(), count(solver.times()));
  }

  std::map<Onsets, Vector> expected_times_;
};

/// A hypothesis with its variables and its wave, in a myocardium that may differ from the ground's.
/// It refers to both.
struct Candidate {
  Candidate(FitGround& ground, const Myocardium& myocardium, const Hypothesis& hypothesis)
      : sites(hypothesis.conduction ? ground.sites_under(*hypothesis.conduction, hypothesis.onsets)
                                    : decltype(sites)()),
        layout{count(sites), hypothesis.focus.has_value(), count(ground.sites.speed_map.points),
               count(ground.sites.map.points)},
        prior(layout.size()),
        activation(myocardium, blocked(ground.setting.propagation, hypothesis), ground.kinds,
                   ground.sites, numbers(), layout),
        has_large_front(hypothesis.has_large_front()) {
    const auto own = std::views::values(sites);
    add_onsets(prior, layout, hypothesis, {own.begin(), own.end()});
    add_speeds(prior, layout, ground.setting.propagation, ground.sites.speed_map);
    add_durations(prior, layout, ground.sites.map, ground.family, ground.setting.target);
    add_source(prior, layout, map_of(ground.myocardium).healthy(), ground.setting.anisotropy);
    prior.factorise();
  }

  std::vector<std::pair<Index, EarlySite>> sites;  ///< each with its number among the ground's
  VariableLayout layout;
  Prior prior;
  ActivationModel activation;
  bool has_large_front;

 private:
  static Propagation blocked(Propagation settings, const Hypothesis& hypothesis) {
    settings.conduction = hypothesis.conduction.value_or(Conduction::normal);
    return settings;
  }

  [[nodiscard]] std::vector<Index> numbers() const {
    const auto keys = std::views::keys(sites);
    return {keys.begin(), keys.end()};
  }
};

}  // namespace precordia::detail

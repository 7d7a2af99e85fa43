#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "precordia/fit/detail/action_potential_family.hpp"
#include "precordia/fit/detail/beat_target.hpp"
#include "precordia/fit/detail/fit_sites.hpp"
#include "precordia/fit/detail/prior.hpp"

namespace precordia::detail {

// What a fit expects of a heart before it has seen the ECG. docs/fitting.md says where it comes
// from.

/// The beat whose times are expected of the early sites.
enum class Onsets { durrer, usual };

/// One way in which the beat may start. A fit tries several.
struct Hypothesis {
  /// Of the early sites; none if the conduction system takes no part.
  std::optional<Conduction> conduction;
  double delay = 0;  ///< ms from the QRS's onset to the first of them
  std::optional<Point> focus;
  Onsets onsets = Onsets::durrer;

  /// Whether a front crosses much of the muscle by itself.
  [[nodiscard]] bool has_large_front() const { return focus || conduction != Conduction::normal; }
};

/// Within the five areas that Durrer et al. (Circulation 41:899, 1970) found to fire first.
inline constexpr std::array<NamedSite, 5> durrer_sites{{
    {"left septal", {Ventricle::left, 0.75, 0, 0, true}, 0},
    {"left anterior paraseptal", {Ventricle::left, 0.85, 0, 55, false}, 0},
    {"left posterior paraseptal", {Ventricle::left, 0.45, 0, -55, false}, 5},
    {"right anterior", {Ventricle::right, 0.7, 0, 40, false}, 10},
    {"right septal", {Ventricle::right, 0.3, 0, -10, true}, 15},
}};

// These are expected unless the case gives its own.
inline constexpr Velocity expected_velocity{0.65, 0.5, 0.35};
inline constexpr double expected_anisotropy = 3;

/// The currents that set a fitted duration in Ttp06. Its own action potential is squarer than those
/// of people in tissue, and gives a flat ST segment and a narrow T wave. Less I_K1 makes its fall
/// slower, and I_CaL lowers the plateau where the duration is short.
inline ParameterMap ttp06_duration_map() {
  return {.powers = {{"g_cal", -1}, {"g_kr", 0.5}, {"g_ks", 0.5}},
          .scale = {{"g_cal", 0.7}, {"g_k1", 0.4}}};
}

/// The correlation of a map's points, which falls off as a Gaussian over `reach` mm.
inline std::function<double(Index, Index)> nearness(const FactorMap& map, double reach) {
  return [&map, reach](Index i, Index j) {
    return std::exp(-(map.points[i].at - map.points[j].at).squaredNorm() / (2 * reach * reach));
  };
}

inline void add_onsets(Prior& prior, const VariableLayout& layout, const Hypothesis& hypothesis,
                       const std::vector<EarlySite>& sites) {
  constexpr double reach = 25;  // mm
  constexpr double earliest = -30, latest = 220;
  for (Index s = 0; s < layout.sites; ++s)
    prior.set(s, {"an early site's onset", hypothesis.delay + sites[s].start, 4, earliest, latest});
  const auto same_branch = [&](Index i, Index j) {
    return sites[i].branch == sites[j].branch ? 1.0 : 0.0;
  };
  prior.share(0, layout.sites, 12, [&](Index i, Index j) {
    return same_branch(i, j) *
           std::exp(-(sites[i].centre - sites[j].centre).squaredNorm() / (2 * reach * reach));
  });
  prior.share(0, layout.sites, 6, same_branch);
  prior.share(0, layout.sites, layout.has_focus ? 25 : 5);
  if (!layout.has_focus) return;
  prior.set(layout.focus_onset(), {"the focus's onset", 3, 8, earliest, 70});
  for (int k = 0; k < 3; ++k) {
    const double start = (*hypothesis.focus)[k];
    prior.set(layout.focus() + k, {"the focus's place", start, 20, start - 200, start + 200});
  }
}

/// The variables are factors on the speeds of `settings`, which are the most likely.
inline void add_speeds(Prior& prior, const VariableLayout& layout, const Propagation& settings,
                       const FactorMap& map) {
  struct Range {
    const char* name;
    double usual, least, most, deviation;
  };
  const Velocity& given = *settings.velocity;
  // A wave from a focus may not enter the Purkinje network, and then has the muscle's speed there.
  const double slowest_layer = layout.sites > 0 ? 0.5 : 0.3;
  const std::array<Range, 4> ranges{
      {{"the speed along the fibre", given.fibre, 0.35, 1.2, 0.15},
       {"the speed along the sheet", given.sheet, 0.2, 1.0, 0.22},
       {"the speed across the sheet", given.normal, 0.12, 0.9, 0.22},
       {"the fast layer's speed", settings.fast_layer.value_or(FastLayer()).velocity, slowest_layer,
        3.5, 0.25}}};
  for (int k = 0; k < 4; ++k) {
    const auto& [name, usual, least, most, deviation] = ranges[k];
    // A speed that the case gives is always within reach.
    prior.set(layout.speeds() + k, {name, 0, deviation, std::log(std::min(least / usual, 0.8)),
                                    std::log(std::max(most / usual, 1.25))});
  }
  prior.share(layout.speeds(), 4, 0.12);
  for (Index k = 0; k < layout.speed_points; ++k)
    prior.set(layout.speed_map() + k,
              {"the local factor on the speeds", 0, 0.12, std::log(0.4), std::log(2.5)});
  prior.share(layout.speed_map(), layout.speed_points, 0.12, nearness(map, 30));
}

/// A factor of 1.1 shortens an action potential by about 11 ms.
inline void add_durations(Prior& prior, const VariableLayout& layout, const FactorMap& map,
                          const ActionPotentialFamily& family, const BeatTarget& target) {
  constexpr double reach = 35;                              // mm
  constexpr double usual_duration = 280, t_wave_tail = 50;  // ms
  const double mean = family.log_factor_for(
      target.qt ? *target.qt - target.qrs_duration / 2 - t_wave_tail : usual_duration);
  for (Index k = 0; k < layout.map_points; ++k)
    prior.set(layout.map() + k,
              {"the factor that sets the durations", mean, 0.12, std::log(0.3), std::log(4.5)});
  prior.share(layout.map(), layout.map_points, 0.3, nearness(map, reach));
  prior.share(layout.map(), layout.map_points, target.qt ? 0.3 : 0.1);
  prior.set(layout.transmural(),
            {"the transmural gradient of duration", 0.1, target.qt ? 0.15 : 0.02, -0.8, 0.8});
}

/// No intracellular conductivity may reach the tissue's whole conductivity.
inline void add_source(Prior& prior, const VariableLayout& layout, const Conductivities& tissue,
                       double anisotropy) {
  const double least = std::min(0.95, 0.8 * anisotropy), most = std::max(12.0, 1.25 * anisotropy);
  double largest = 3;
  for (const double extreme : {least, most})
    largest = std::min(largest, 0.95 * ((tissue.intra + tissue.extra) / tissue.intra /
                                        SourceFactors(tissue.intra, 1, extreme).array())
                                           .minCoeff());
  prior.set(layout.amplitude(), {"the amplitude factor", std::log(std::min(1.0, 0.8 * largest)),
                                 0.3, std::log(std::min(0.3, largest / 4)), std::log(largest)});
  prior.set(layout.anisotropy(), {"the anisotropy of the source", std::log(anisotropy), 0.4,
                                  std::log(least), std::log(most)});
}

}  // namespace precordia::detail

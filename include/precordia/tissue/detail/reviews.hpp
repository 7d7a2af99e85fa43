#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/communicator.hpp"
#include "precordia/core/detail/text.hpp"

#include "precordia/tissue/propagation.hpp"
#include "precordia/tissue/tissue.hpp"

// Warnings about settings that can be run, but have no effect or are most likely mistakes.

namespace precordia::detail {

/// Gives each item that has no label one such as "region 2".
template <class Item>
  requires std::same_as<decltype(Item::label), std::string>
std::vector<Item> labelled(std::vector<Item> items, std::string_view kind) {
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (items[i].label.empty()) items[i].label = text(kind, " ", i + 1);
  }
  return items;
}

inline void review_zone(const Zone& zone, const std::string& label, const Communicator& comm) {
  const auto review = [&](std::string_view name, double value) {
    if (value >= 0 && value <= 1) return;
    comm.warn(text(label, ": ", name, " is ", value,
                   ", which lies outside the heart. This coordinate runs from 0 to 1."));
  };
  if (const auto* centre = zone.sphere ? std::get_if<Location>(&zone.sphere->centre) : nullptr) {
    review("its centre's apicobasal", centre->apicobasal);
    review("its centre's transmural", centre->transmural);
  }
  for (const double Interval::* end : {&Interval::from, &Interval::to}) {
    if (zone.apicobasal) review("an end of apicobasal", *zone.apicobasal.*end);
    if (zone.transmural) review("an end of transmural", *zone.transmural.*end);
  }
}

inline bool changes_cells(const Region& region) {
  return region.cell || !region.set.empty() || !region.scale.empty();
}

inline bool changes_conductivity(const Region& region) {
  return region.intra || region.extra || region.coupling != 1;
}

inline void review_region(const Region& region, const Communicator& comm) {
  review_zone(region.zone, region.label, comm);
  if (changes_cells(region) || changes_conductivity(region) || region.velocity) return;
  comm.warn(region.label +
            " changes nothing. Give it a conductivity, coupling, velocity, cell, set or scale.");
}

inline void warn_of_unused_velocities(const std::vector<Region>& regions,
                                      const Communicator& comm) {
  for (const Region& region : regions) {
    if (region.velocity) comm.warn(region.label + ": its velocity has no effect on this EP model.");
  }
}

/// For a heart without an endocardium, whose user has asked for a fast layer.
inline void warn_of_unused_fast_layer(const Communicator& comm) {
  comm.warn(
      "heart.fast_layer has no effect, as no endocardium was found. Name it in heart.surfaces.");
}

inline void review_eikonal_front(const Propagation& settings, const Communicator& comm) {
  if (settings.front != Front::automatic)
    comm.warn("heart.front has no effect on an eikonal model. Remove it.");
}

/// Whether every speed is given, or follows from one that is.
inline bool gives_all_speeds(const Propagation& settings, const std::vector<Region>& regions) {
  return settings.velocity && std::ranges::none_of(regions, [](const Region& region) {
           return region.intra.has_value();
         });
}

/// Given speeds take the place of the membrane's constants, except where a region has an
/// intracellular conductivity of its own. In the bidomain, they still scale the ECG.
inline void review_membrane(const Propagation& settings, const std::vector<Region>& regions,
                            const Communicator& comm) {
  if (!gives_all_speeds(settings, regions)) return;
  for (const auto& [key, value] : {std::pair{"heart.chi", &Propagation::chi},
                                   std::pair{"heart.capacitance", &Propagation::capacitance}}) {
    if (settings.*value != Propagation().*value)
      comm.warn(text(key,
                     " has no effect, as heart.velocity sets the speeds. Remove it, or set "
                     "heart.velocity = \"physical\"."));
  }
}

/// For a heart that gives no ECG, whose amplitude is all that the conductivities would set.
inline void review_conductivities(const Tissue& tissue, const Propagation& settings,
                                  const Communicator& comm) {
  const Tissue usual;
  // How much a region slows the wave depends on the ratio of the two conductivities.
  const auto slows = [](const Region& region) {
    return changes_conductivity(region) && region.coupling != 0;
  };
  if (std::ranges::any_of(tissue.regions, slows)) return;
  if (!gives_all_speeds(settings, tissue.regions) ||
      ((tissue.intra.array() == usual.intra.array()).all() &&
       (tissue.extra.array() == usual.extra.array()).all()))
    return;
  comm.warn(
      "heart.conductivity has no effect on the wave, as heart.velocity sets its speeds. It matters "
      "only to an ECG, as in a replay. For the speeds to follow from it, set heart.velocity = "
      "\"physical\".");
}

/// A shorter time.step, in ms, is most likely given in seconds.
inline constexpr double shortest_step = 1e-5;

inline void review_propagation(const Propagation& settings, const Communicator& comm) {
  require_positive(settings.step, "time.step", "ms");
  require_positive(settings.chi, "heart.chi", "1/mm");
  require_positive(settings.capacitance, "heart.capacitance", "µF/mm²");
  if (settings.step < shortest_step)
    comm.warn(text("time.step is ", settings.step, ", which is very short. Its unit is the ms."));
  if (settings.stimuli.empty()) return;
  if (settings.conduction != Conduction::normal)
    comm.warn("heart.conduction has no effect where stimuli are listed. Remove it.");
  if (settings.period != 0)
    comm.warn("heart.period has no effect where stimuli are listed. Give each its own period.");
}

}  // namespace precordia::detail

#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/section.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/cases/detail/tables/cell_tables.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia::detail {

// The parts of [heart] that a fit writes, and the [fit] table itself.

inline std::vector<EarlySite> read_early_sites(const Section& heart) {
  std::vector<EarlySite> sites;
  for (const Section& site : heart.tables("early_sites", {"centre", "radius", "start", "branch"})) {
    const EarlySite usual;
    sites.push_back({site.triple("centre", std::nullopt, Sign::any, "mm"),
                     site.number("radius", usual.radius, Sign::positive, "mm"),
                     site.number("start", usual.start, Sign::not_negative, "ms"),
                     site.optional_choice<Ventricle>("branch", {"left", "right"})});
  }
  return sites;
}

inline FactorMap read_factors(const Section& section) {
  FactorMap map;
  for (const Section& point : section.tables("points", {"at", "factor"})) {
    map.points.push_back({point.triple("at", std::nullopt, Sign::any, "mm"),
                          point.number("factor", std::nullopt, Sign::positive, "")});
  }
  if (map.points.empty())
    section.refuse("points", "a list such as [{ at = [0, 0, 0], factor = 1.2 }]");
  if (map.points.size() > 1) map.width = section.number("width", map.width, Sign::positive, "mm");
  map.transmural = section.number("transmural", 1, Sign::positive, "");
  return map;
}

inline void read_maps(const Section& heart, Propagation& wave) {
  if (const Section speeds = heart.table("speed_map", {"points", "width", "transmural"});
      speeds.present())
    wave.speed_map = read_factors(speeds);
  const Section section =
      heart.table("parameter_map", {"points", "width", "transmural", "powers", "scale"});
  if (!section.present()) return;
  ParameterMap& map = wave.parameter_map.emplace(ParameterMap{read_factors(section)});
  map.powers = read_parameters(section, "powers", Sign::any, names_cellml(heart));
  map.scale = read_parameters(section, "scale", Sign::any, names_cellml(heart));
}

inline FitCase read_fit(const Section& root) {
  const Section fit = root.table("fit", {"kind", "group", "ensemble", "seed", "leave_out"});
  FitCase result{fit.choice<FitKind>("kind", {"sinus", "focal", "fusion"}),
                 fit.integer("group", 1, 1, 1000), fit.integer("ensemble", 11, 0, 1000),
                 fit.integer("seed", 1, 0, 1000000000), fit.names("leave_out")};
  if (result.ensemble > 0 && result.ensemble < 3)
    fit.refuse("ensemble", "3 members or more, or 0 for no spread");
  return result;
}

}  // namespace precordia::detail

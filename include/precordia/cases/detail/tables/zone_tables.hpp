#pragma once

#include <string>
#include <vector>

#include "precordia/cases/cell_names.hpp"
#include "precordia/cases/detail/section.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/cases/detail/tables/cell_tables.hpp"
#include "precordia/tissue/detail/reviews.hpp"

// The parts of a case that pick out tissue: [[stimulus]] and [[region]].

namespace precordia::detail {

inline Words with_zone_keys(Words keys) {
  keys.insert(keys.end(), {"centre", "radius", "box", "tags", "ventricle", "apicobasal",
                           "transmural", "rotational"});
  return keys;
}

inline Location read_location(const Section& at) {
  const auto fraction = [&at](const std::string& key, std::optional<double> fallback) {
    const double value = at.number(key, fallback, Sign::not_negative, "");
    if (value > 1) at.refuse(key, "a number from 0 to 1");
    return value;
  };
  return {at.choice<Ventricle>("ventricle", {"lv", "rv"}), fraction("apicobasal", std::nullopt),
          fraction("transmural", 0), at.number("rotational", std::nullopt, Sign::any, "degrees"),
          at.flag("septum", false)};
}

inline Zone read_zone(const Section& section) {
  Zone zone{.tags = section.tags("tags")};
  if (section.has("centre") || section.has("radius")) {
    Sphere& sphere = zone.sphere.emplace();
    if (section.type("centre") == toml::node_type::table) {
      sphere.centre = read_location(section.table(
          "centre", {"ventricle", "apicobasal", "transmural", "rotational", "septum"}));
    } else {
      sphere.centre = section.triple("centre", std::nullopt, Sign::any, "mm");
    }
    sphere.radius = section.number("radius", std::nullopt, Sign::positive, "mm");
  }
  if (section.has("box")) zone.box = section.box("box");
  zone.ventricle = section.optional_choice<Ventricle>("ventricle", {"lv", "rv"});
  const auto interval = [&section](const std::string& key, bool angle) -> std::optional<Interval> {
    if (!section.has(key)) return std::nullopt;
    const std::string wanted =
        angle ? "an interval in degrees, such as [0, 120]" : "a rising interval within [0, 1]";
    const Vector ends = section.numbers(key, 2, angle ? Sign::any : Sign::not_negative, wanted);
    if (!angle && (ends[0] > ends[1] || ends[1] > 1)) section.refuse(key, wanted);
    return Interval{ends[0], ends[1]};
  };
  zone.apicobasal = interval("apicobasal", false);
  zone.transmural = interval("transmural", false);
  zone.rotational = interval("rotational", true);
  return zone;
}

/// Such as `case.toml:14: stimulus 2`.
inline std::string read_label(const Section& section, std::string_view kind, std::size_t position) {
  const std::string name = section.has("name") ? " (" + section.words("name", "a name") + ")" : "";
  return text(section.place(), ": ", kind, " ", position + 1, name);
}

inline std::vector<Stimulus> read_stimuli(const Section& root) {
  std::vector<Stimulus> stimuli;
  for (const Section& section : root.tables(
           "stimulus", with_zone_keys({"name", "start", "duration", "period", "amplitude"}))) {
    if (!section.has_any(with_zone_keys({})))
      section.refuse("centre", "a centre and a radius, or a box");
    const Stimulus usual;
    stimuli.push_back({read_zone(section),
                       section.number("start", usual.start, Sign::not_negative, "ms"),
                       section.number("duration", usual.duration, Sign::positive, "ms"),
                       section.number("period", usual.period, Sign::not_negative, "ms"),
                       section.number("amplitude", usual.amplitude, Sign::any, "mV/ms"),
                       read_label(section, "stimulus", stimuli.size())});
  }
  return stimuli;
}

template <Domain Where>
Conductivity<Where> read_conductivity(const Section& table,
                                      const std::optional<Conductivity<Where>>& usual) {
  const Point values = table.triple(Where == Domain::intracellular ? "intra" : "extra",
                                    usual ? std::optional<Point>(usual->array()) : std::nullopt,
                                    Sign::positive, "S/m");
  return {values[0], values[1], values[2]};
}

/// With `cellml`, some model of the case is a file, whose constants may also be negative.
inline void read_cell_changes(const Section& section, bool cellml, Region& region) {
  for (const auto& [key, values] :
       {std::pair{"set", &region.set}, std::pair{"scale", &region.scale}}) {
    const Sign sign = cellml && values == &region.set ? Sign::any : Sign::not_negative;
    const std::map<std::string, double> of_kind = *values;
    for (const auto& [name, value] : read_parameters(section, key, sign, cellml))
      (*values)[of_kind.contains(lower_case(name)) ? lower_case(name) : name] = value;
    section.record(key, *values);
  }
}

inline std::string read_region_cell(const Section& section, HeartCase& heart) {
  if (!names_cellml(section)) return section.required_choice("cell", cell_names());
  const CellmlSource& source = heart.region_cellml[heart.region_cells.size()] =
      read_cellml_source(section);
  return source.path.filename().string();
}

/// A recorded heart has no cells, so for it only the conductivities are read.
inline void read_regions(const Section& root, bool cells, bool heart_is_cellml, HeartCase& heart) {
  const Words changes{"conductivity", "coupling", "velocity", "cell", "set", "scale"};
  Words keys{"name", "kind", "cellml"};
  keys.insert(keys.end(), changes.begin(), changes.end());
  std::size_t position = 0;
  const std::vector<Section> sections = root.tables("region", with_zone_keys(keys));
  const bool cellml = heart_is_cellml || std::ranges::any_of(sections, names_cellml);
  for (const Section& section : sections) {
    const Zone zone = read_zone(section);
    const std::string kind = section.choice("kind", {"plain", "scar", "border-zone", "ischaemia"});
    if (kind == "plain" && !section.has_any(changes))
      section.fail("kind", "is missing, and the region changes nothing. Give it one of kind, " +
                               listed(changes) + ".");
    Region region = kind == "scar"          ? scar(zone)
                    : kind == "border-zone" ? border_zone(zone)
                    : kind == "ischaemia"   ? ischaemia(zone)
                                            : Region{.zone = zone};
    region.label = read_label(section, "region", position++);
    region.coupling = section.number("coupling", region.coupling, Sign::not_negative, "");
    if (kind == "scar" && region.coupling != 0) section.set_aside("kind");
    const Section conductivity = section.table("conductivity", {"intra", "extra"});
    if (conductivity.has("intra"))
      region.intra = read_conductivity<Domain::intracellular>(conductivity, std::nullopt);
    if (conductivity.has("extra"))
      region.extra = read_conductivity<Domain::extracellular>(conductivity, std::nullopt);
    if (cells && section.has("velocity")) {
      const Point speeds = section.triple("velocity", std::nullopt, Sign::positive, "m/s");
      region.velocity = Velocity{speeds[0], speeds[1], speeds[2]};
    }
    if (cells) {
      read_cell_changes(section, cellml, region);
    } else if (heart.replays()) {
      // The recorded Vm already shows what the kind does to the cells.
      region.set.clear();
      region.scale.clear();
      if (!changes_conductivity(region)) continue;
    }
    heart.region_cells.push_back(cells && section.has("cell") ? read_region_cell(section, heart)
                                                              : "");
    heart.tissue.regions.push_back(std::move(region));
  }
}

}  // namespace precordia::detail

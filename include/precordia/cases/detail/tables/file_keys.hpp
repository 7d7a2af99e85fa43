#pragma once

#include <optional>
#include <string>

#include "precordia/cases/detail/section.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/mesh/length_unit.hpp"

namespace precordia::detail {

// A key that names a file of signals or points, and the keys beside it that say how to read it.

inline Words with_signal_keys(Words keys, const std::string& key) {
  keys.insert(keys.end(), {key, key + "_unit", key + "_time_unit", key + "_rate"});
  return keys;
}

inline Words with_point_keys(Words keys, const std::string& key) {
  keys.insert(keys.end(), {key, key + "_unit", key + "_scale", key + "_names"});
  return keys;
}

inline SignalFormat read_signal_format(const Section& section, const std::string& key) {
  SignalFormat format{section.optional_choice<VoltageUnit>(key + "_unit", {"mv", "uv", "v"}),
                      section.optional_choice<TimeUnit>(key + "_time_unit", {"ms", "s", "us"})};
  if (section.has(key + "_rate"))
    format.rate = section.number(key + "_rate", std::nullopt, Sign::positive, "Hz");

  return format;
}

/// The length in mm of a file's unit, for one that has no name. `prefix` starts both keys.
inline std::optional<double> read_scale(const Section& section, const std::string& prefix) {
  if (!section.has(prefix + "scale")) return std::nullopt;
  if (section.has(prefix + "unit"))
    section.fail(prefix + "scale", "and " + prefix + "unit are both given. Keep one.");
  return section.number(prefix + "scale", std::nullopt, Sign::positive,
                        "mm for each unit of the file");
}

inline std::optional<PointSource> read_point_source(const Section& section,
                                                    const std::string& key) {
  if (!section.has(key)) return std::nullopt;
  PointSource source{
      *section.file(key),
      {section.optional_choice<LengthUnit>(key + "_unit", {unit_names.begin(), unit_names.end()}),
       section.names(key + "_names")}};
  if (const auto scale = read_scale(section, key + "_")) {
    source.scale = *scale;
    source.format.unit = LengthUnit::millimetre;
  }
  source.format.numbered = source.format.names == Words{"numbered"};
  if (source.format.numbered) source.format.names.clear();
  return source;
}

}  // namespace precordia::detail

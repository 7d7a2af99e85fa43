#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "precordia/cases/cellml.hpp"
#include "precordia/cases/detail/section.hpp"
#include "precordia/cases/detail/settings.hpp"

// The keys `cell` and `cellml` of [heart] and [[region]], and the tables of cell parameters.

namespace precordia::detail {

inline bool names_cellml(const Section& section) { return is_cellml_file(section.peek("cell")); }

/// A table of numbers for cell parameters. The names of built-in models are in lower case, and
/// those of a CellML file are kept `as_written`.
inline std::map<std::string, double> read_parameters(const Section& section, const std::string& key,
                                                     Sign sign, bool as_written) {
  std::map<std::string, double> values;
  if (as_written) {
    for (const auto& [name, numbers] : section.named_numbers(key, 0, sign))
      values[name] = numbers[0];
    return values;
  }
  const Section table = section.table(key, {});
  for (const std::string& name : table.keys())
    values[name] = table.number(name, std::nullopt, sign, "");
  return values;
}

inline CellmlVariation::Gradient read_gradient(const Section& cellml, const std::string& key) {
  const Section section = cellml.table(key, {"set", "scale"});
  CellmlVariation::Gradient gradient;
  for (const auto& [name, ends] : section.named_numbers("set", 2, Sign::any))
    gradient.set[name] = {ends[0], ends[1]};
  for (const auto& [name, ends] : section.named_numbers("scale", 2, Sign::not_negative))
    gradient.scale[name] = {ends[0], ends[1]};
  return gradient;
}

inline void read_layers(const Section& cellml, CellmlVariation& variation) {
  constexpr Index most_layers = 10;
  variation.layers = cellml.named_numbers("layers", std::nullopt, Sign::any);
  if (variation.layers.empty()) return;
  const Index layers = count(variation.layers.begin()->second);
  for (const auto& [name, values] : variation.layers) {
    if (count(values) != layers || layers < 2 || layers > most_layers)
      cellml.refuse("layers", text("each name the same number of values, from 2 to ", most_layers));
  }
  std::vector<double>& bounds = variation.layer_bounds;
  for (Index k = 1; k < layers; ++k) bounds.push_back(static_cast<double>(k) / layers);
  if (cellml.has("layer_bounds")) {
    const std::string wanted = text("a list of ", layers - 1, " rising numbers between 0 and 1");
    std::ranges::copy(cellml.numbers("layer_bounds", layers - 1, Sign::positive, wanted),
                      bounds.begin());
    if (bounds.back() >= 1 ||
        std::ranges::adjacent_find(bounds, std::greater_equal()) != bounds.end())
      cellml.refuse("layer_bounds", wanted);
  }
  cellml.record("layer_bounds", bounds);
}

/// For a table whose `cell` is a file.
inline CellmlSource read_cellml_source(const Section& section) {
  CellmlSource source{.path = *section.file("cell")};
  const Section cellml = section.table(
      "cellml", {"voltage", "stimulus", "voltage_scale", "voltage_offset", "time_scale", "set",
                 "scale", "layers", "layer_bounds", "transmural", "apicobasal"});
  CellmlOptions& options = source.options;
  if (cellml.has("voltage")) options.voltage = cellml.words("voltage", "the name of a variable");
  if (cellml.has("stimulus")) options.stimulus = cellml.words("stimulus", "the name of a variable");
  if (cellml.has("voltage_scale"))
    options.voltage_scale = cellml.number("voltage_scale", std::nullopt, Sign::any, "mV");
  if (cellml.has("voltage_offset"))
    options.voltage_offset = cellml.number("voltage_offset", std::nullopt, Sign::any, "mV");
  if (cellml.has("time_scale"))
    options.time_scale = cellml.number("time_scale", std::nullopt, Sign::positive, "ms");
  options.set = read_parameters(cellml, "set", Sign::any, true);
  options.scale = read_parameters(cellml, "scale", Sign::not_negative, true);
  read_layers(cellml, source.variation);
  source.variation.transmural = read_gradient(cellml, "transmural");
  source.variation.apicobasal = read_gradient(cellml, "apicobasal");
  return source;
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/cellml/checked_cell.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "precordia/tissue/detail/map_factors.hpp"
#include "precordia/tissue/detail/prepacing.hpp"

// A CellML model as the cells of a heart.

namespace precordia::detail {

/// The names by which a heart changes a model from place to place.
class VaryingNames {
 public:
  /// It refers to the model.
  explicit VaryingNames(const CellmlModel& model) : model_(model) {}

  /// Unless they are `required`, the names may be meant for the cells of another model.
  template <std::copyable Value>
  void add(const std::map<std::string, Value>& table, bool is_set, bool required) {
    review_names(model_, table, is_set);
    for (const auto& [name, value] : table) {
      const std::optional<Index> source =
          required ? require_variable(model_, name) : find_variable(model_, name);
      if (!source) continue;
      sources[name] = *source;
      parameters[*source] = parameters[*source] || is_set;
    }
  }

  /// Refuses a change that the value from a layer or a gradient would hide.
  void require_not_replaced(const std::string& name) const {
    const auto known = parameters.find(require_variable(model_, name));
    if (known != parameters.end() && known->second)
      refuse_file(model_.file(), "a layer or a gradient sets ", name, ", so another change of it ",
                  "would be lost. Keep one, or scale it by a gradient or a region.");
  }

  void add(const CellmlVariation& variation) {
    const auto add_values = [this](const auto& table) {
      for (const auto& [name, values] : table) require_not_replaced(name);
      add(table, true, true);
    };
    add_values(variation.layers);
    add_values(variation.transmural.set);
    add_values(variation.apicobasal.set);
    add(variation.transmural.scale, false, true);
    add(variation.apicobasal.scale, false, true);
  }

  std::map<std::string, Index> sources;
  std::map<Index, bool> parameters;  ///< whether each source is ever set

 private:
  const CellmlModel& model_;
};

/// Changes a cell's parameters, which `aliases` numbers, as its site asks.
inline void apply_variation(const CellmlVariation& variation,
                            const std::map<std::string, Index>& aliases, const CellSite& site,
                            std::span<double> parameters) {
  const auto layer = std::ranges::upper_bound(variation.layer_bounds, site.transmural) -
                     variation.layer_bounds.begin();
  for (const auto& [name, values] : variation.layers) parameters[aliases.at(name)] = values[layer];
  const std::array gradients{std::pair{&variation.transmural, site.transmural},
                             std::pair{&variation.apicobasal, site.apicobasal}};
  const auto along = [](const std::array<double, 2>& ends, double coordinate) {
    return std::lerp(ends[0], ends[1], std::clamp(coordinate, 0.0, 1.0));
  };
  for (const auto& [gradient, coordinate] : gradients) {
    for (const auto& [name, ends] : gradient->set)
      parameters[aliases.at(name)] = along(ends, coordinate);
  }
  for (const auto& [gradient, coordinate] : gradients) {
    for (const auto& [name, ends] : gradient->scale)
      parameters[aliases.at(name)] *= along(ends, coordinate);
  }
}

/// The cells on which a method is tried: one from the middle of the wall, those at the ends of the
/// gradients in each layer, the middle one as each region changes it, and the extremes of a map.
inline CellTable cells_to_try(const Kinetics& kinetics, const std::vector<Region>& regions,
                              const std::optional<ParameterMap>& map) {
  std::vector<CellTable> cells{kinetics.cell_at({.transmural = 0.5})};
  std::vector<double> depths = kinetics.imported->layer_bounds;
  depths.insert(depths.end(), {0, 1});
  for (const double transmural : depths) {
    for (const double apicobasal : {0, 1})
      cells.push_back(kinetics.cell_at({.transmural = transmural, .apicobasal = apicobasal}));
  }
  for (const Region& region : regions)
    apply_region(region, kinetics, cells.emplace_back(CellTable(cells.front())), 0);
  if (map && !map->factors.points.empty()) {
    const auto [low, high] =
        std::ranges::minmax(map->factors.points, {}, &FactorMap::Factor::value);
    for (const double factor : {low.value, high.value})
      apply_map(*map, std::log(factor), kinetics, cells.emplace_back(CellTable(cells.front())), 0);
  }
  CellTable distinct(kinetics.value_count(), 0);
  for (auto cell = cells.begin(); cell != cells.end(); ++cell) {
    if (std::find(cells.begin(), cell, *cell) != cell) continue;
    distinct.conservativeResize(Eigen::NoChange, distinct.cols() + 1);
    distinct.rightCols(1) = *cell;
  }
  return distinct;
}

/// A strong stimulus can take a model to where its equations have no solution, and steps of a fixed
/// length may pass that unnoticed. Tissue takes up some of the charge, so this is only a warning.
inline void review_strongest_stimulus(const CellEquations& cell, const Propagation& settings,
                                      const std::string& file, const Warn& warn) {
  const auto charge = [](const Stimulus& pulse) {
    return std::abs(pulse.amplitude * pulse.duration);
  };
  const auto strongest = std::ranges::max_element(settings.stimuli, {}, charge);
  const TrialProtocol usual;
  if (strongest == settings.stimuli.end() || charge(*strongest) <= usual.amplitude * usual.duration)
    return;
  try {
    const ReferenceBeat beat(cell, cell.initial,
                             {settings.step, strongest->amplitude, strongest->duration});
  } catch (const InputError&) {
    or_silent(warn)(
        text(strongest->label, " is so strong that the equations of ", file,
             " have no solution for a lone cell. The cells that it reaches may be wrong. "
             "Give it a lower amplitude or a shorter duration."));
  }
}

/// A CellML file as a case names it.
struct CellmlTissue {
  const CellmlModel& model;
  const CellmlOptions& options;
  const CellmlVariation& variation;
  std::string key;  ///< such as "heart.cell"
};

/// Checks a model for a heart's step, precision and changes. Returns it, with a description.
inline std::pair<Kinetics, std::string> tissue_kinetics(const CellmlTissue& given,
                                                        const std::vector<Region>& regions,
                                                        const Propagation& settings, bool bdf2,
                                                        const Warn& warn) {
  const CellmlModel& model = given.model;
  VaryingNames names(model);
  names.add(given.variation);
  for (const auto* table : {&given.options.set, &given.options.scale}) {
    for (const auto& [name, value] : *table) names.require_not_replaced(name);
  }
  for (const Region& region : regions) {
    names.add(region.set, true, false);
    names.add(region.scale, false, false);
  }
  if (const auto& map = settings.parameter_map; map && given.key == "heart.cell") {
    names.add(map->powers, false, true);
    names.add(map->scale, false, true);
  }
  const CellmlCell read(model, given.options, names.parameters, warn);
  const CellEquations& cell = read.equations;
  if (const auto doubt = doubt_about_voltage(cell, given.options))
    refuse_file(model.file(), *doubt);

  Kinetics::Imported imported{given.key, {}, changeable_names(model), given.variation.layer_bounds};
  for (const auto& [name, source] : names.sources)
    imported.aliases[name] = read.parameter_of.at(source);
  const TrialProtocol protocol{settings.step};
  Kinetics kinetics{
      .name = cell.name,
      .integrator = std::string(bdf2 ? Bdf2Imex::name : RushLarsen::name),
      .states = cell.states,
      .parameters = cell.parameters,
      .graded = !given.variation.empty(),
      .one_step = !bdf2,
      .splitting = bdf2 ? Splitting::implicit_diffusion : Splitting::explicit_diffusion,
      .pulse = protocol.amplitude,
      .mass = bdf2 ? Bdf2Imex::mass : RushLarsen::mass,
      .initial =
          [start = cell.initial, first = cell.first_parameter(), variation = given.variation,
           aliases = imported.aliases](const CellSite& site, std::span<double> values) {
            std::copy_n(start.begin(), values.size(), values.begin());
            apply_variation(variation, aliases, site, values.subspan(first));
          },
      .imported = imported};
  const CellMethod method = checked_method(
      cell, model.file(), cells_to_try(kinetics, regions, settings.parameter_map), protocol, bdf2,
      settings.exact ? MethodChoice::Use::exact_tissue : MethodChoice::Use::tissue, warn);
  review_strongest_stimulus(cell, settings, model.file(), warn);
  kinetics.factories = method.factories();
  kinetics.limits = method.limits;
  return {std::move(kinetics), description_of(cell, method, settings.step)};
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <filesystem>
#include <map>
#include <string>
#include <utility>

#include "precordia/cases/cell_names.hpp"
#include "precordia/cases/cellml.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/io/detail/cellml/header_text.hpp"
#include "precordia/io/detail/cellml/listing.hpp"
#include "precordia/io/detail/cellml/tissue_model.hpp"

// Ionic models from CellML files.

namespace precordia {
namespace detail {

inline bool is_bdf2(const std::string& integrator) {
  const std::string name = lower_case(integrator);
  if (name != Bdf2Imex::name && name != RushLarsen::name)
    throw InputError(text("there is no integrator \"", integrator, "\". There are ",
                          listed(integrator_names()), "."));
  return name == Bdf2Imex::name;
}

/// The name that was asked for, or that of the header in CamelCase.
inline std::string type_name(const std::string& asked, const std::filesystem::path& header) {
  std::string name = asked;
  if (asked.empty()) {
    bool starts_word = true;
    for (const char letter : header.stem().string()) {
      const bool kept = CellmlNode::is_name_letter(letter) && letter != '_';
      const bool raised = starts_word && letter >= 'a' && letter <= 'z';
      if (kept) name += raised ? static_cast<char>(letter - 'a' + 'A') : letter;
      starts_word = !kept;
    }
    if (name.empty() || name[0] < 'A') name = "Model" + name;
  }
  const std::vector<std::string> members{"Params", "Cell", "Terms", "Term", "T"};
  if (std::ranges::count(members, name) > 0 && asked.empty()) return name + "Model";
  if (name[0] < 'A' || name[0] > 'Z' || !std::ranges::all_of(name, CellmlNode::is_name_letter) ||
      std::ranges::count(members, name) > 0)
    throw InputError(text("the type's name is ", in_quotes(name),
                          ". Give a capital letter and then ",
                          "letters, digits or underscores, other than ", listed(members), "."));
  return name;
}

/// In a whole heart, equal cells recover in the order in which they fired.
inline void review_uniform_heart(const CaseSettings& settings, const CellmlModel& model,
                                 const Warn& warn) {
  const HeartCase& heart = settings.heart;
  constexpr double start_of_t_wave = 200;  // ms
  if (!settings.torso || !heart.cellml->variation.empty() || heart.propagation.parameter_map ||
      !heart.propagation.stimuli.empty() || settings.end.value_or(0) < start_of_t_wave ||
      std::ranges::any_of(heart.tissue.regions, [](const Region& region) {
        return changes_cells(region) && (region.zone.transmural || region.zone.apicobasal);
      }))
    return;
  const bool has_switch = !sources_where(model, [](const CellmlModel::Variable& variable) {
                             return variable.own_name() == "celltype";
                           }).empty();
  warn(text(model.file(),
            ": all the heart's cells are alike, so its T waves will be inverted or flat. ",
            has_switch ? "Let the file's switch follow the wall, as in heart.cellml.layers = "
                         "{ celltype = [0, 1] }, and add gradients."
                       : "Give gradients in heart.cellml.transmural and heart.cellml.apicobasal."));
}

/// The regions that can change the cells of one region, or else those of the heart. A region with a
/// cell of its own changes only that one, and those of later regions.
inline std::vector<Region> regions_over(const HeartCase& heart, std::optional<std::size_t> owner) {
  std::vector<Region> regions;
  for (std::size_t r = 0; r < heart.region_cells.size(); ++r) {
    if (heart.region_cells[r].empty() || (owner && r <= *owner))
      regions.push_back(heart.tissue.regions[r]);
  }
  return regions;
}

PRECORDIA_CASES_FUNCTION void load_cellml_cells(CaseSettings& settings, const Warn& warn) {
  HeartCase& heart = settings.heart;
  const auto load = [&](CellmlSource& source, std::optional<std::size_t> region) {
    const std::string key = region ? text("region.", *region + 1, ".cell") : "heart.cell";
    const CellmlModel model(source.path);
    for (const XmlFile& file : model.documents().files()) settings.files.emplace_back(file.file());
    source.digest = model.documents().digest();
    auto [kinetics, method] =
        tissue_kinetics({model, source.options, source.variation, key}, regions_over(heart, region),
                        heart.propagation, is_bdf2(heart.integrator), warn);
    source.method = std::move(method);
    if (!region) review_uniform_heart(settings, model, warn);
    return cell_model_of(std::move(kinetics));
  };
  if (heart.cellml) heart.imported_cell = load(*heart.cellml, std::nullopt);
  for (auto& [region, source] : heart.region_cellml)
    heart.tissue.regions[region].cell = load(source, region);
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION Signals simulate_cellml(const std::filesystem::path& file,
                                                 const std::string& integrator,
                                                 const CellProtocol& protocol,
                                                 const CellmlOptions& options, const Warn& warn) {
  using namespace detail;
  steps_of(protocol);
  const bool bdf2 = is_bdf2(integrator);
  const CellmlModel model(file);
  const CellEquations cell = CellmlCell(model, options, {}, warn).equations;
  if (const auto doubt = doubt_about_voltage(cell, options)) {
    if (!protocol.amplitude) refuse_file(model.file(), *doubt);
    or_silent(warn)(text(model.file(), ": ", *doubt, " V_mV and the pulse have the file's unit."));
  }
  const TrialProtocol trial{protocol.step, protocol.amplitude.value_or(TrialProtocol().amplitude),
                            protocol.duration};
  const CellMethod method = checked_method(cell, model.file(), initial_cell(cell), trial, bdf2,
                                           MethodChoice::Use::single_cell, warn);
  UncoupledGroup<double> lone(std::get<GroupFactory<double>>(method.factories()),
                              initial_cell(cell));
  std::vector<double> values = lone.group().values(0);
  const FlushSubnormals guard;
  return record_cell(
      cell.name, cell.states, trial.amplitude, protocol, [&values](Index i) { return values[i]; },
      [&](const Step& step, double stimulus) {
        lone.advance(step, stimulus);
        values = lone.group().values(0);
      });
}

PRECORDIA_CASES_FUNCTION std::string write_cellml_header(const std::filesystem::path& file,
                                                         const std::filesystem::path& header,
                                                         const CellmlHeader& settings,
                                                         const CellmlOptions& options,
                                                         const Warn& warn) {
  using namespace detail;
  require_positive(settings.step, "the time step", "ms");
  const std::string type = type_name(settings.name, header);
  const CellmlModel model(file);
  std::error_code failure;
  for (const XmlFile& part : model.documents().files()) {
    if (std::filesystem::equivalent(part.file(), header, failure))
      refuse_file(header.string(), "is a file of the model itself. Give the header another name.");
  }
  std::map<Index, bool> parameters;
  for (const std::string& name : settings.parameters)
    parameters[require_variable(model, name)] = false;
  const CellEquations cell = CellmlCell(model, options, parameters, warn).equations;
  if (const auto doubt = doubt_about_voltage(cell, options)) refuse_file(model.file(), *doubt);
  const TrialProtocol trial{settings.step};
  const CellMethod method = checked_method(cell, model.file(), initial_cell(cell), trial, false,
                                           MethodChoice::Use::tissue, warn);
  const std::string code = HeaderText(cell, method, type, trial.amplitude).whole();
  if (!settings.overwrite && std::filesystem::is_regular_file(header, failure)) {
    if (const std::string old = read_bytes(header); !old.empty() && old != code)
      refuse_file(header.string(), "exists, with other contents. Name another file, or replace it ",
                  "(--overwrite).");
  }
  write_atomically(header, code);
  return text(header.string(), ": cellml::", type, ", with ",
              description_of(cell, method, settings.step));
}

PRECORDIA_CASES_FUNCTION std::string list_cellml(const std::filesystem::path& file,
                                                 const CellmlOptions& options, const Warn& warn) {
  const detail::CellmlModel model(file);
  return detail::variable_table(model, detail::CellmlCell(model, options, {}, warn));
}

}  // namespace precordia

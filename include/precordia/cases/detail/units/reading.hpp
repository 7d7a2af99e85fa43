#pragma once

#include <charconv>
#include <map>
#include <string>

#include "precordia/cases/detail/tables/heart_table.hpp"
#include "precordia/cases/detail/toml_text.hpp"
#include "precordia/io/detail/format_versions.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/tissue/detail/conduction_map.hpp"
#include "precordia/tissue/detail/reviews.hpp"

// From a case's TOML to its settings.

namespace precordia::detail {

inline TorsoCase read_torso_case(const Section& root, const CaseSource& source,
                                 const HeartCase& heart, std::vector<std::string>& warnings) {
  const Section section = root.table(
      "torso", with_point_keys({"mesh", "unit", "scale", "tag_field", "tags", "order", "interface",
                                "conductivity", "coupling", "transfer", "follow", "lead_fields"},
                               "electrodes"));
  const bool has_electrodes = section.has("electrodes") || source.electrodes;
  TorsoCase torso;
  torso.generic_mesh = !source.torso && (section.is_word("mesh", "auto") ||
                                         (!section.has("mesh") && has_electrodes));
  torso.generic_electrodes = !source.electrodes && (section.is_word("electrodes", "auto") ||
                                                    (torso.generic_mesh && !has_electrodes));
  if (!source.torso && !torso.generic_mesh && !section.has("mesh"))
    section.refuse("mesh", "the path of a mesh, or \"auto\" for a generic torso");
  if (torso.generic_mesh) {
    section.record("mesh", "auto");
    if (!section.has("mesh"))
      warnings.push_back(section.place() +
                         ": the case has no torso.mesh, so a generic torso is fitted through the "
                         "electrodes. Set torso.mesh = \"auto\" to confirm that.");
  } else {
    torso.mesh = read_mesh_source(section, source.torso);
    torso.params.interface = section.tags("interface");
    torso.follow = section.flag("follow", false);
  }
  torso.params.order = section.integer("order", 1, 1, 2);
  if (section.type("conductivity") == toml::node_type::table) {
    const Section table = section.table("conductivity", {});
    auto& by_tag = torso.params.conductivity.emplace<std::map<int, double>>();
    for (const std::string& key : table.keys()) {
      int tag = 0;
      const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), tag);
      if (error != std::errc() || end != key.data() + key.size())
        table.fail(key, "names no tag. Use the mesh's numbers, as in { 20 = 0.2, 21 = 0.04 }.");
      by_tag[tag] = table.number(key, std::nullopt, Sign::positive, "S/m");
    }
  } else if (torso.generic_mesh && !section.has("conductivity")) {
    torso.params.conductivity =
        std::map<int, double>{{body_tag, 0.2}, {lung_tag, 0.04}, {blood_tag, 0.7}};
    section.record("conductivity",
                   Json{{text(body_tag), 0.2}, {text(lung_tag), 0.04}, {text(blood_tag), 0.7}});
  } else {
    torso.params.conductivity = section.number("conductivity", 0.2, Sign::positive, "S/m");
  }
  // A given potential is imposed, so the torso cannot load it.
  torso.two_way = section.choice("coupling", heart.ue && !section.has("coupling")
                                                 ? Words{"one-way"}
                                                 : Words{"two-way", "one-way"}) == "two-way";
  torso.l2 = section.choice("transfer", {"l2", "barycentric"}) == "l2";
  torso.electrodes_in_memory = source.electrodes;
  if (torso.generic_electrodes) {
    section.record("electrodes", "auto");
  } else if (!source.electrodes) {
    torso.electrodes = read_point_source(section, "electrodes");
  }
  if (torso.has_electrodes())
    torso.lead_fields = section.choice<LeadFields>("lead_fields", {"auto", "always", "never"});
  return torso;
}

/// Reads an interval that must be a whole number of `unit`s. A default is rounded to one.
inline double read_interval(const Section& section, const std::string& key, double usual,
                            double unit, const std::string& unit_name, Sign sign) {
  const auto whole = [unit](double value) {
    return value == 0 || unit == 0 ? value : std::max(1.0, std::round(value / unit)) * unit;
  };
  const auto fits = [&](double value) { return std::abs(whole(value) - value) <= 1e-6 * unit; };
  const double value = section.number(key, fits(usual) ? usual : whole(usual), sign, "ms");
  if (!fits(value))
    section.refuse(
        key, text("a multiple of ", unit_name, ", which is ", unit, " ms, such as ", whole(value)));
  return value;
}

inline void read_time(const Section& root, CaseSettings& result) {
  const Section time = root.table("time", {"end", "step", "torso_step", "integrator"});
  const bool recorded = result.heart.model == "recorded";
  if (time.has("end") || !recorded) result.end = time.number("end", 500, Sign::positive, "ms");
  if (!recorded) {
    const double step = result.heart.propagation.step =
        time.number("step", Propagation().step, Sign::positive, "ms");
    if (step < shortest_step) time.refuse("step", "at least 0.00001, in ms");
    result.torso_step = read_interval(time, "torso_step", 1, step, "time.step", Sign::positive);
    if (*result.end / result.torso_step > 1e7) time.refuse("end", "at most 10 million torso steps");
    result.heart.integrator = time.choice("integrator", integrator_names());
  }
}

inline void read_output(const Section& root, bool writes_files, CaseSettings& result) {
  const bool recorded = result.heart.model == "recorded";
  const Section output =
      root.table("output", with_point_keys(with_signal_keys({"maps", "heart", "checkpoint",
                                                             "lead_fields", "measured_names"},
                                                            "measured"),
                                           "probes"));
  const auto interval = [&](const std::string& key, double usual) {
    return read_interval(output, key, usual, recorded ? 0 : result.torso_step, "time.torso_step",
                         Sign::not_negative);
  };
  if (result.torso) result.output.maps = interval("maps", writes_files ? 10 : 0);
  if (writes_files) result.output.heart = interval("heart", 50);
  if (result.torso && result.torso->has_electrodes()) {
    if (output.has("measured")) {
      result.output.measured = {*output.file("measured"), read_signal_format(output, "measured")};
      result.output.measured->format.names = output.names("measured_names");
    }
    result.output.lead_fields = output.flag("lead_fields", false);
  }
  if (recorded) return;
  if (writes_files) result.output.checkpoint = interval("checkpoint", 0);
  result.output.probes = read_point_source(output, "probes");
}

inline void read_solver(const Section& root, CaseSettings& result) {
  const Section solver = root.table("solver", {"exact", "linear", "tolerance", "max_iterations"});
  const bool exact = result.heart.propagation.exact = solver.flag("exact", false);
  if (result.heart.model == "monodomain") return;
  result.linear_solver = solver.choice("linear", {"amg", "boomeramg", "cholesky"});
  result.solver.tolerance =
      solver.number("tolerance", exact ? 1e-9 : result.solver.tolerance, Sign::positive, "");
  if (result.solver.tolerance > loosest_tolerance)
    solver.refuse("tolerance", text("at most ", loosest_tolerance));
  result.solver.max_iterations =
      solver.integer("max_iterations", result.solver.max_iterations, 1, 1000000);
  if (result.torso) result.torso->params.solver = result.solver;
}

inline std::string reason_for_no_effect(const std::string& key, const CaseSource& source,
                                        bool writes_files, const CaseSettings& result) {
  if (!result.heart.propagation.stimuli.empty() &&
      (key == "heart.conduction" || key == "heart.period" || key == "heart.early_sites"))
    return "where stimuli are listed";
  if (key.ends_with(".cellml")) return "unless the cell beside it is a CellML file";
  if (key.ends_with(".layer_bounds")) return "without layers";
  if (key == "fit") return "outside precordia fit";
  if (key.ends_with("_map.width")) return "on a map of one point";
  if (key.ends_with(".kind")) return "where a scar is given a coupling";
  for (const std::string file :
       {"heart.vm", "heart.ue", "torso.electrodes", "output.measured", "output.probes"}) {
    if (key.starts_with(file + "_")) return "unless " + file + " names a file that needs it";
  }
  if (key.starts_with("torso.") && result.torso && result.torso->generic_mesh &&
      key != "torso.electrodes")
    return "on a generic torso";
  if (!writes_files && (key == "output.heart" || key == "output.checkpoint"))
    return "without an output folder";
  if ((key == "heart.mesh" && source.heart) || (key == "torso.mesh" && source.torso) ||
      (key == "torso.electrodes" && source.electrodes))
    return "where the case is given a value in place of the file";
  return "on this " + result.heart.model + " case";
}

/// The keys that nothing has read, each with its place.
inline void find_unused(const CaseDocument& document, const toml::table& table,
                        const std::string& prefix,
                        std::vector<std::pair<std::string, std::string>>& unused) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + lower_case(name.str());
    if (!document.used.contains(&node)) {
      const bool output_off =
          (key == "output.maps" || key == "output.heart") && node.value_or(1.0) == 0;
      if (!output_off) unused.emplace_back(key, document.place(key, &node));
    } else if (node.is_table()) {
      find_unused(document, *node.as_table(), key + ".", unused);
    } else if (node.is_array_of_tables()) {
      int number = 0;
      for (const toml::node& item : *node.as_array())
        find_unused(document, *item.as_table(), text(key, ".", ++number, "."), unused);
    }
  }
}

inline void warn_of_unused(const CaseDocument& document, const CaseSource& source,
                           bool writes_files, CaseSettings& result) {
  std::vector<std::pair<std::string, std::string>> unused;
  find_unused(document, document.root, "", unused);
  for (const auto& [key, place] : unused) {
    result.warnings.push_back(text(place, ": ", key, " has no effect ",
                                   reason_for_no_effect(key, source, writes_files, result),
                                   ". Remove it."));
  }
  if (result.torso) return;
  if (source.torso)
    result.warnings.emplace_back("Case::set_torso has no effect on this monodomain case.");
  if (source.electrodes)
    result.warnings.emplace_back("Case::set_electrodes has no effect without a torso.");
}

/// The settings for run.json. These two defaults are kept out of a checkpoint's record of its case,
/// as earlier checkpoints lack them.
inline Json with_model_defaults(Json resolved, const HeartCase& heart) {
  if (heart.model == "recorded") return resolved;
  // A CellML file is read later. Of it, only the grading and the integrator count here.
  Kinetics kinetics = kinetics_of(
      named_cell_model(heart.cellml ? cell_names().front() : heart.cell, heart.integrator));
  if (heart.cellml) kinetics.graded = !heart.cellml->variation.empty();
  const Prepacing pacing = prepacing_of(kinetics, heart.propagation);
  resolved["heart"]["prepace"] = {{"beats", pacing.beats}, {"period", pacing.period}};
  if (heart.model == "eikonal" || heart.propagation.mass) return resolved;
  const double lumping = lumping_of(kinetics, heart.tissue, heart.propagation);
  resolved["heart"]["mass"] = lumping == 1 ? "lumped" : lumping == 0 ? "consistent" : "blended";
  return resolved;
}

/// It comes before all else, as a newer case may have any keys.
inline void refuse_newer_case(const CaseDocument& document) {
  for (const auto& [name, node] : document.root) {
    if (lower_case(name.str()) == "format_version")
      refuse_newer_version(document.place("format_version", &node), node.value_or(0.0),
                           case_version);
  }
}

PRECORDIA_CASES_FUNCTION CaseSettings read_settings(const CaseSource& source, bool writes_files,
                                                    bool fits) {
  CaseDocument document(source);
  refuse_newer_case(document);
  const bool drops_stimuli = fits && document.remove("stimulus");
  Json resolved = Json::object();
  const Section root(document, &document.root, "", resolved, Json::json_pointer(),
                     {"format_version", "heart", "stimulus", "region", "torso", "time", "solver",
                      "output", "fit"});
  static_cast<void>(root.integer("format_version", 1, 1, case_version));
  CaseSettings result{.path = source.path, .heart = read_heart_case(root, source)};
  HeartCase& heart = result.heart;
  if (has_torso(root, source, heart))
    result.torso = read_torso_case(root, source, heart, result.warnings);
  read_time(root, result);
  read_output(root, writes_files, result);
  read_solver(root, result);
  if (fits) {
    result.fit = read_fit(root);
    if (drops_stimuli)
      result.warnings.push_back(
          source.path.string() +
          ": stimulus has no effect on a fit, which finds where the beat starts.");
    result.portable = TomlText(document.file_of)(document.root);
  }
  for (std::size_t r = 0; r < heart.region_cells.size(); ++r) {
    if (!heart.region_cells[r].empty() && !heart.region_cellml.contains(r))
      heart.tissue.regions[r].cell = named_cell_model(heart.region_cells[r], heart.integrator);
  }
  warn_of_unused(document, source, writes_files, result);
  result.resolved = resolved.dump(-1, ' ', false, Json::error_handler_t::replace);
  result.reported =
      with_model_defaults(resolved, heart).dump(-1, ' ', false, Json::error_handler_t::replace);
  result.files = std::move(document.files);
  result.keys_at_default = std::move(document.keys_at_default);
  return result;
}

}  // namespace precordia::detail

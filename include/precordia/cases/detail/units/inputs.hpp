#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/inputs.hpp"
#include "precordia/cases/files.hpp"
#include "precordia/ecg/detail/signal_review.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/io/mesh/detail/surface_file.hpp"
#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/mesh/detail/field_review.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/slab.hpp"

// Reading meshes and tables.

namespace precordia {
namespace detail {

inline Mesh load_mesh(const MeshSource& source, const std::string& table,
                      const Communicator& comm) {
  Mesh mesh = source.in_memory ? validated(*source.in_memory) : read_mesh(source.path);
  if (source.tag_field) use_as_tags(mesh, *source.tag_field);
  if (!source.tag_field) review_unused_tags(mesh, table, comm);
  return mesh;
}

/// Keeps the tagged part that was asked for, without the file's fields.
inline void keep_tagged_part(Mesh& mesh, const MeshSource& source, const std::string& table) {
  mesh.node_fields.clear();
  mesh.element_fields.clear();
  if (!source.tags.empty()) mesh = tagged_part(std::move(mesh), source.tags, table + ".tags");
}

inline void convert_to_mm(Mesh& mesh, const MeshSource& source) {
  if (source.scale) {
    for (Point& node : mesh.nodes) node *= *source.scale;
    mesh.source_unit = LengthUnit::millimetre;
  } else if (source.unit) {
    // A mesh in memory may have been converted already.
    if (mesh.source_unit != source.unit) mesh = in_millimetres(std::move(mesh), *source.unit);
  } else if (!source.in_memory) {
    const double scale = usual_unit(source.path);
    for (Point& node : mesh.nodes) node *= scale;
  }
}

PRECORDIA_CASES_FUNCTION Mesh read_in_millimetres(const MeshSource& source) {
  Mesh mesh = read_mesh(source.path);
  convert_to_mm(mesh, source);
  return mesh;
}

/// Reads fibres that come from a file or a field, for the tetrahedra that will be kept.
inline void load_fibres(const Mesh& mesh, CaseSettings& settings, const Communicator& comm) {
  HeartCase& heart = settings.heart;
  if (!heart.fibre_file && !heart.fibre_field) {
    if (!heart.fibres_given && !heart.ue && std::holds_alternative<RuleBased>(heart.tissue.fibres))
      review_unused_fibres(mesh, comm);
    return;
  }
  if (heart.fibre_field && lower_case(*heart.fibre_field).starts_with("rul")) {
    throw InputError(settings.path.string() + ": heart.fibres is \"" + *heart.fibre_field +
                     "\". Did you mean \"rule-based\"?");
  }
  const ElementOrientations all =
      heart.fibre_file ? read_fibres(*heart.fibre_file, mesh) : fibres_of(mesh, *heart.fibre_field);
  auto& kept = heart.tissue.fibres.emplace<ElementOrientations>().values;
  for (std::size_t e = 0; e < all.values.size(); ++e) {
    if (!heart.mesh.tags.empty() &&
        std::ranges::count(heart.mesh.tags, mesh.tetrahedron_tags[e]) == 0)
      continue;
    if (kept.emplace_back(all.values[e]).fibre.norm() > 0) continue;
    throw InputError(text(heart.fibre_file ? heart.fibre_file->string() : mesh.name,
                          ": the fibre of tetrahedron ", e,
                          " (from 0) is zero. Give it a direction or, if it is bath, list "
                          "the heart's own tags in heart.tags."));
  }
}

/// The models only warn of a doubtful unit. A case can state the unit, so it is refused.
inline void require_plausible_unit(const Mesh& mesh, const SizeLimits& limits) {
  if (const auto doubt = doubt_about_unit(mesh, limits)) throw InputError(*doubt);
}

inline Mesh load_heart(CaseSettings& settings, const Communicator& comm) {
  const HeartCase& heart = settings.heart;
  Mesh mesh = heart.box ? slab(*heart.box, heart.spacing) : load_mesh(heart.mesh, "heart", comm);
  load_fibres(mesh, settings, comm);
  if (heart.box) return mesh;
  // Surface files are in the mesh's unit, and name the boundary of the part that is kept.
  keep_tagged_part(mesh, heart.mesh, "heart");
  if (heart.tag_file) take_tagged_triangles(mesh, *heart.tag_file);
  for (const auto& [tag, path] : heart.surface_files) tag_surface(mesh, path, tag);
  convert_to_mm(mesh, heart.mesh);
  const bool ventricles =
      heart.surfaces.rv || (heart.model != "recorded" && heart.propagation.stimuli.empty() &&
                            heart.propagation.early_sites.empty());
  require_plausible_unit(mesh, ventricles ? ventricles_size : tissue_size);
  return mesh;
}

inline Mesh load_torso(const MeshSource& source, const Communicator& comm) {
  Mesh mesh = load_mesh(source, "torso", comm);
  keep_tagged_part(mesh, source, "torso");
  convert_to_mm(mesh, source);
  require_plausible_unit(mesh, torso_size);
  return mesh;
}

inline std::vector<NamedPoint> load_points(const PointSource& source) {
  std::vector<NamedPoint> points = read_electrodes(source.path, source.format);
  for (NamedPoint& point : points) point.position *= source.scale;
  return points;
}

/// A file's reader makes the same checks.
inline std::vector<NamedPoint> checked_electrodes(std::vector<NamedPoint> electrodes) {
  if (electrodes.empty())
    throw InputError("Case::set_electrodes: the list is empty. Give at least one electrode.");
  const std::vector<std::string> names = names_of(electrodes);
  for (const std::string& name : names) require_unique_name(names, name, "Case::set_electrodes");
  return electrodes;
}

/// Any signals can be compared, but only an ECG has a known size.
inline std::vector<std::string> review_of_compared(const Signals& signals, const std::string& file,
                                                   const std::string& unit,
                                                   const std::string& time_unit) {
  if (missing_leads(signals.names).size() == standard_leads.size()) return {};
  return review_of_ecg(signals, file, unit, time_unit);
}

inline std::string comparison_table(const Comparison& comparison) {
  const auto cell = [](const std::optional<double>& value) {
    return value ? with_decimals(*value, 6) : "";
  };
  std::string table = "lead,rmse,correlation\n";
  for (const auto& [name, rmse, correlation] : comparison.leads)
    table += text(csv_field(name), ",", cell(rmse), ",", cell(correlation), "\n");
  return table +
         text("mean,", cell(comparison.mean_rmse), ",", cell(comparison.mean_correlation), "\n");
}

PRECORDIA_CASES_FUNCTION Inputs read_inputs(CaseSettings& settings, const Communicator& comm) {
  Inputs inputs{.heart = load_heart(settings, comm)};
  const HeartCase& heart = settings.heart;
  if (const auto& given = heart.vm ? heart.vm : heart.ue; given && !heart.replays())
    inputs.recording = read_signals(given->path, given->format);
  if (const auto& probes = settings.output.probes) inputs.probes = load_points(*probes);
  if (const auto& measured = settings.output.measured) {
    inputs.measured = read_signals(measured->path, measured->format);
    for (const std::string& warning :
         review_of_ecg(*inputs.measured, measured->path.string(), "output.measured_unit",
                       "output.measured_time_unit"))
      comm.warn(warning);
  }
  if (!settings.torso) return inputs;
  const TorsoCase& torso = *settings.torso;
  if (!torso.generic_mesh) inputs.torso = load_torso(torso.mesh, comm);
  if (torso.electrodes) inputs.electrodes = load_points(*torso.electrodes);
  if (torso.electrodes_in_memory)
    inputs.electrodes = checked_electrodes(*torso.electrodes_in_memory);
  return inputs;
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION MeshSummary summarise_mesh_file(const std::filesystem::path& path) {
  return summary_of(read_mesh(path));
}

PRECORDIA_CASES_FUNCTION FileComparison
compare_files(const std::filesystem::path& reference, const std::filesystem::path& other,
              const SignalFormat& format, const std::function<void(const std::string&)>& warn) {
  const auto say = [&warn](const std::vector<std::string>& warnings) {
    if (warn) std::ranges::for_each(warnings, warn);
  };
  const Signals first = read_signals(reference, format);
  const Signals second = read_signals(other);
  say(detail::review_of_compared(first, reference.string(), "--unit", "--time-unit"));
  say(detail::review_of_compared(second, other.string(), "--unit, with this file first,",
                                 "--time-unit, with this file first,"));
  try {
    const Comparison result = compare(first, second);
    if (!result.only_in_reference.empty())
      say({detail::unmatched_leads(reference.string(), result.only_in_reference)});
    if (!result.only_in_other.empty())
      say({detail::unmatched_leads(other.string(), result.only_in_other)});
    const bool whole = result.leads.size() == std::max(first.names.size(), second.names.size()) &&
                       first.times == second.times;
    return {result, whole, detail::comparison_table(result)};
  } catch (const InputError& error) {
    throw InputError(detail::text(reference.string(), " and ", other.string(), ": ", error.what()));
  }
}

}  // namespace precordia

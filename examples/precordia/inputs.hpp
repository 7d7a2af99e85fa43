#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "case.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/io/mesh/collective_input.hpp"
#include "precordia/io/mesh/detail/surface_file.hpp"
#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "precordia/mesh/slab.hpp"

namespace precordia::cli {

/// All the files that a case names, read on every rank.
struct Inputs {
  Mesh heart;
  Mesh torso;
  Signals recording;
  std::vector<NamedPoint> electrodes;
  std::vector<NamedPoint> probes;
  std::optional<Signals> measured;
};

inline Mesh load_mesh(const MeshSource& source) {
  Mesh mesh = read_mesh(source.path);
  if (source.tag_field) use_as_tags(mesh, *source.tag_field);
  return mesh;
}

/// Keeps the tagged part that was asked for, without the file's fields.
inline void trim(Mesh& mesh, const MeshSource& source, const std::string& section) {
  mesh.node_fields.clear();
  mesh.element_fields.clear();
  if (!source.tags.empty())
    mesh = detail::tagged_part(std::move(mesh), source.tags, section + ".tags");
}

inline void convert_to_mm(Mesh& mesh, const MeshSource& source) {
  const std::map<std::string, double> millimetres{{"mm", 1}, {"um", 1e-3}, {"cm", 10}, {"m", 1e3}};
  const double scale = source.unit ? millimetres.at(*source.unit) : detail::usual_unit(source.path);
  for (Point& node : mesh.nodes) node *= scale;
}

/// Reads fibres that come from a file or a field, for the tetrahedra that will be kept.
inline void load_fibres(const Mesh& mesh, Case& settings) {
  HeartCase& heart = settings.heart;
  if (!heart.fibre_file && !heart.fibre_field) {
    if (!heart.fibres_given && !heart.ue &&
        std::holds_alternative<RuleBased>(heart.tissue.fibres) &&
        mesh.element_fields.contains("fibre")) {
      settings.warnings.push_back(mesh.name +
                                  ": has fibres of its own, but rule-based ones are the default. "
                                  "Set heart.fibres to \"fibre\" or \"rule-based\".");
    }
    return;
  }
  if (heart.fibre_field && detail::lower_case(*heart.fibre_field).starts_with("rul")) {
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
    throw InputError(detail::text(heart.fibre_file ? heart.fibre_file->string() : mesh.name,
                                  ": the fibre of tetrahedron ", e,
                                  " (from 0) is zero. Give it a direction or, if it is bath, list "
                                  "the heart's own tags in heart.tags."));
  }
}

/// Refuses a size outside `possible`, or, unless the case names the unit, outside `usual`.
inline void check_size(const Mesh& mesh, const MeshSource& source, const std::string& what,
                       Interval possible, Interval usual) {
  std::vector<Point> used;
  for (const Index node : mesh.tetrahedra.empty() ? detail::nodes_of(mesh.triangles)
                                                  : detail::nodes_of(mesh.tetrahedra))
    used.push_back(mesh.nodes[node]);
  if (used.empty()) return;
  const double size = detail::extent_of(used);
  const Interval allowed = source.unit ? possible : usual;
  if (size >= allowed.from && size <= allowed.to) return;
  throw InputError(detail::text(mesh.name, ": is ", detail::rounded(size), " mm across",
                                source.unit ? " with the unit \"" + *source.unit + "\"" : "",
                                ", which is too ", size < allowed.from ? "small" : "large",
                                " for a ", what, ". Set ", what,
                                ".unit to the file's unit: \"um\", \"mm\", \"cm\" or \"m\"."));
}

/// Also fills in the fibres of the case, if they come from a file.
inline Inputs read_inputs(Case& settings) {
  Inputs inputs;
  const HeartCase& heart = settings.heart;
  if (heart.box) {
    inputs.heart = slab(*heart.box, heart.spacing);
    load_fibres(inputs.heart, settings);
  } else {
    inputs.heart = load_mesh(heart.mesh);
    load_fibres(inputs.heart, settings);
    // Surface files are in the mesh's unit, and name the boundary of the part that is kept.
    trim(inputs.heart, heart.mesh, "heart");
    for (const auto& [tag, path] : heart.surface_files)
      detail::tag_surface(inputs.heart, path, tag);
    convert_to_mm(inputs.heart, heart.mesh);
    // A human heart drawn in cm is as small as a mouse's, so that size must be confirmed.
    const bool biventricular =
        heart.surfaces.rv || (heart.model != "recorded" && heart.propagation.stimuli.empty());
    check_size(inputs.heart, heart.mesh, "heart", {biventricular ? 2 : 0.02, 1000},
               {biventricular ? 30 : 0.5, 1000});
  }
  if ((heart.vm && !heart.replays()) || heart.ue)
    inputs.recording = read_signals(heart.vm ? *heart.vm : *heart.ue);
  if (settings.output.probes) inputs.probes = read_electrodes(*settings.output.probes);
  if (settings.output.measured) inputs.measured = read_signals(*settings.output.measured);
  if (!settings.torso) return inputs;
  inputs.torso = load_mesh(settings.torso->mesh);
  trim(inputs.torso, settings.torso->mesh, "torso");
  convert_to_mm(inputs.torso, settings.torso->mesh);
  check_size(inputs.torso, settings.torso->mesh, "torso", {0.02, 5000}, {2.5, 5000});
  if (settings.torso->electrodes) inputs.electrodes = read_electrodes(*settings.torso->electrodes);
  return inputs;
}

}  // namespace precordia::cli

#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/cases/detail/inputs.hpp"
#include "precordia/cases/detail/meshing_sources.hpp"
#include "precordia/cases/detail/output_folder.hpp"
#include "precordia/cases/meshing.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/meshing/heart_meshing.hpp"

#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/builtin.hpp"
#include "precordia/meshing/meshing.hpp"
#endif
#ifdef PRECORDIA_HAS_NIFTI
#include "precordia/io/mesh/image_file.hpp"
#endif

// The demo, and meshes from the files of surfaces and images.

namespace precordia {
namespace detail {

inline constexpr std::string_view demo_case =
    R"(# One beat of the built-in heart. Copy this file as a template for your own meshes.
# Lengths are in mm, times in ms and conductivities in S/m. docs/case-file.md lists every key.
[heart]
mesh = "heart.msh"
refine = 1
surfaces = { epi = 1, lv = 2, rv = 3, base = 4 }

[torso]
mesh = "torso.msh"
conductivity = { 20 = 0.2, 21 = 0.04, 22 = 0.7 }  # body, lungs, blood
electrodes = "electrodes.csv"

[time]
end = 500

[output]
maps = 4
heart = 100
)";

inline void write_meshes(Anatomy& anatomy, const OutputFolder& folder) {
  for (const auto& [name, mesh] :
       {std::pair("heart.msh", &anatomy.heart), {"torso.msh", &anatomy.torso}}) {
    if (mesh->nodes.empty()) continue;
    mesh->name = (folder / name).string();
    write_mesh(mesh->name, *mesh);
  }
}

inline Mesh read_surface(const MeshingCase& given, const std::filesystem::path& path) {
  return read_in_millimetres({.path = path, .unit = given.unit, .scale = given.scale});
}

[[noreturn]] inline void refuse_without(std::string_view library, std::string_view package,
                                        std::string_view target, std::string_view purpose) {
  throw Error(text("this program was built without ", library, ", which ", purpose,
                   " needs. Install ", package, ", and build again with precordia::", target, "."));
}

#ifdef PRECORDIA_HAS_GMSH

inline void write_demo(const OutputFolder& folder) {
  Anatomy anatomy = builtin_anatomy();
  write_meshes(anatomy, folder);
  write_csv(folder / "electrodes.csv", anatomy.electrodes);
  write_atomically(folder / "case.toml", demo_case);
}

/// `heart` is the closed surface that was given, or else has been meshed already.
inline Anatomy mesh_closed_surfaces(const MeshingCase& given, Mesh heart, const Warn& warn) {
  if (given.skin.empty()) return {.heart = mesh_heart(heart, given.sizes.heart, warn)};
  AnatomySurfaces surfaces{std::move(heart), read_surface(given, given.skin)};
  for (const auto& [tag, path] : given.organs)
    surfaces.organs.push_back({read_surface(given, path), tag});
  if (given.heart.empty() && !given.matching)
    return {surfaces.heart, mesh_torso(surfaces, given.sizes)};
  return mesh_anatomy(surfaces, given.sizes,
                      given.matching ? Meshes::matching : Meshes::independent);
}

#else

inline void write_demo(const OutputFolder& /*folder*/) {
  refuse_without("Gmsh", "libgmsh-dev", "meshing", "the demo");
}

inline Anatomy mesh_closed_surfaces(const MeshingCase& /*given*/, const Mesh& /*heart*/,
                                    const Warn& /*warn*/) {
  refuse_without("Gmsh", "libgmsh-dev", "meshing", "meshing a closed surface");
}

#endif

inline Mesh mesh_image([[maybe_unused]] const MeshingCase& given,
                       [[maybe_unused]] const Warn& warn) {
#ifdef PRECORDIA_HAS_NIFTI
  HeartLabels labels = parse_labels(given.labels);
  labels.rv_wall = given.rv_wall.value_or(labels.rv_wall);
  LabelImage image = read_label_image(given.image, warn);
  image.to_world.prescale(
      given.scale.value_or(millimetres_in(given.unit.value_or(LengthUnit::millimetre))));
  return mesh_heart(image, labels, given.sizes.heart, warn);
#else
  refuse_without("the NIfTI library", "libnifti2-dev", "images", "an image");
#endif
}

inline Anatomy mesh_files(const MeshingCase& given, const Warn& warn) {
  if (!given.heart.empty()) {
    Mesh surface = read_surface(given, given.heart);
    if (!given.heart_tags.empty()) read_triangle_tags(given.heart_tags, surface);
    return mesh_closed_surfaces(given, std::move(surface), warn);
  }
  const auto read_all = [&given](const std::vector<std::filesystem::path>& paths) {
    std::vector<Mesh> parts;
    parts.reserve(paths.size());
    for (const std::filesystem::path& path : paths) parts.push_back(read_surface(given, path));
    return parts;
  };
  Mesh heart = given.image.empty()
                   ? mesh_heart(WallSurfaces{read_all(given.epicardium), read_all(given.lv),
                                             read_all(given.rv)},
                                given.sizes.heart, warn)
                   : mesh_image(given, warn);
  return given.skin.empty() ? Anatomy{std::move(heart)}
                            : mesh_closed_surfaces(given, std::move(heart), warn);
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION CaseResults run_demo(const std::vector<std::string>& settings,
                                              const Communicator& comm, const RunOptions& options) {
  if (!options.folder)
    throw InputError("the demo has no folder for its meshes. Give RunOptions::folder.");
  const detail::OutputFolder folder(*options.folder, options.existing, comm);
  folder.protect_results();
  const auto with_settings = [&settings](Case study) {
    for (const std::string& setting : settings) study.set(setting);
    return study;
  };
  detail::on_root(comm, [&] {
    if (folder.resumes()) return;
    for (const std::string_view name : {"case.toml", "heart.msh", "torso.msh", "electrodes.csv"})
      folder.protect(name);
    // A mistake in the settings shows before anything is written.
    const Case planned = with_settings(Case(std::string(detail::demo_case), folder / "case.toml"));
    static_cast<void>(detail::read_settings(detail::source_of(planned), true));
    detail::write_demo(folder);
  });
  return detail::run_in_folder(with_settings(read_case(folder / "case.toml", comm)), comm, options,
                               &folder);
}

PRECORDIA_CASES_FUNCTION Anatomy mesh_case(const MeshingCase& surfaces, const Communicator& comm,
                                           const std::filesystem::path& folder,
                                           ExistingResults existing) {
  if (existing == ExistingResults::resume)
    throw InputError(
        "meshing cannot be resumed. Ask to overwrite the meshes, or choose another folder.");
  detail::require_one_heart(surfaces);
  detail::require_effect_of_all(surfaces);
  const detail::OutputFolder locked(folder, existing, comm);
  Anatomy anatomy;
  detail::on_root(comm, [&] {
    locked.protect("heart.msh");
    if (!surfaces.skin.empty()) locked.protect("torso.msh");
    anatomy =
        detail::mesh_files(surfaces, [&comm](const std::string& warning) { comm.warn(warning); });
    detail::write_meshes(anatomy, locked);
  });
  return anatomy;
}

}  // namespace precordia

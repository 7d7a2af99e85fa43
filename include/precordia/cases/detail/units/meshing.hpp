#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/cases/detail/inputs.hpp"
#include "precordia/cases/detail/output_folder.hpp"
#include "precordia/cases/meshing.hpp"

#ifdef PRECORDIA_HAS_GMSH
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/meshing/builtin.hpp"
#include "precordia/meshing/meshing.hpp"
#endif

// The demo, and meshes from the files of surfaces.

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

#ifdef PRECORDIA_HAS_GMSH

inline void write_meshes(Anatomy& anatomy, const OutputFolder& folder) {
  for (const auto& [name, mesh] :
       {std::pair("heart.msh", &anatomy.heart), {"torso.msh", &anatomy.torso}}) {
    mesh->name = (folder / name).string();
    write_mesh(mesh->name, *mesh);
  }
}

inline void write_demo(const OutputFolder& folder) {
  Anatomy anatomy = builtin_anatomy();
  write_meshes(anatomy, folder);
  write_csv(folder / "electrodes.csv", anatomy.electrodes);
  write_atomically(folder / "case.toml", demo_case);
}

inline Anatomy write_meshes(const MeshingCase& given, const OutputFolder& folder) {
  AnatomySurfaces surfaces{read_in_millimetres(given.heart, given.unit),
                           read_in_millimetres(given.skin, given.unit)};
  if (!given.heart_tags.empty()) read_triangle_tags(given.heart_tags, surfaces.heart);
  for (const auto& [tag, path] : given.organs)
    surfaces.organs.push_back({read_in_millimetres(path, given.unit), tag});
  Anatomy anatomy =
      mesh_anatomy(surfaces, given.sizes, given.matching ? Meshes::matching : Meshes::independent);
  write_meshes(anatomy, folder);
  return anatomy;
}

#else

[[noreturn]] inline void refuse_without_gmsh(std::string_view purpose) {
  throw Error(text("this program was built without Gmsh, which ", purpose,
                   " needs. Install libgmsh-dev, and build again with precordia::meshing."));
}

inline void write_demo(const OutputFolder& /*folder*/) { refuse_without_gmsh("the demo"); }

inline Anatomy write_meshes(const MeshingCase& /*given*/, const OutputFolder& /*folder*/) {
  refuse_without_gmsh("meshing");
}

#endif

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
  const detail::OutputFolder locked(folder, existing, comm);
  Anatomy anatomy;
  detail::on_root(comm, [&] {
    for (const std::string_view name : {"heart.msh", "torso.msh"}) locked.protect(name);
    anatomy = detail::write_meshes(surfaces, locked);
  });
  return anatomy;
}

}  // namespace precordia

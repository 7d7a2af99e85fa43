#pragma once

// `precordia mesh`: from closed surfaces to heart.msh and torso.msh.

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "console.hpp"
#include "inputs.hpp"
#include "output_folder.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/meshing/anatomy.hpp"
#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/meshing.hpp"
#endif

namespace precordia::cli {

struct MeshOptions {
  std::filesystem::path heart;
  std::filesystem::path heart_tags;
  std::filesystem::path torso;
  std::vector<std::string> lungs;
  std::vector<std::string> blood;
  std::vector<std::pair<int, std::string>> organs;
  std::optional<std::string> unit;
  AnatomySizes sizes;
  bool matching = false;
};

#ifdef PRECORDIA_HAS_GMSH
inline AnatomySurfaces read_surfaces(const MeshOptions& options) {
  const auto read = [&options](const std::filesystem::path& path) {
    Mesh surface = read_mesh(path);
    convert_to_mm(surface, {.path = path, .unit = options.unit});
    return surface;
  };
  AnatomySurfaces surfaces{read(options.heart), read(options.torso)};
  if (!options.heart_tags.empty()) read_triangle_tags(options.heart_tags, surfaces.heart);
  for (const std::string& path : options.lungs) surfaces.organs.push_back({read(path), lung_tag});
  for (const std::string& path : options.blood) surfaces.organs.push_back({read(path), blood_tag});
  for (const auto& [tag, path] : options.organs) surfaces.organs.push_back({read(path), tag});
  return surfaces;
}
#endif

inline std::string describe_mesh(const Mesh& mesh) {
  const auto tags = [](const std::vector<int>& all) {
    return detail::listed(std::set(all.begin(), all.end()));
  };
  return fmt::format("{} nodes, {} tetrahedra with tags {}, and triangles with tags {}",
                     mesh.nodes.size(), mesh.tetrahedra.size(), tags(mesh.tetrahedron_tags),
                     tags(mesh.triangle_tags));
}

/// Collective; rank 0 does the work.
inline void mesh_surfaces([[maybe_unused]] const MeshOptions& options,
                          [[maybe_unused]] const OutputFolder& folder, const Communicator& comm,
                          [[maybe_unused]] Console& console) {
  detail::on_root(comm, [&] {
#ifdef PRECORDIA_HAS_GMSH
    for (const std::string_view name : {"heart.msh", "torso.msh"}) folder.protect(name);
    const AnatomySurfaces surfaces = read_surfaces(options);
    console.say("Meshing " + surfaces.heart.name + " in " + surfaces.skin.name);
    const Anatomy anatomy = mesh_anatomy(surfaces, options.sizes,
                                         options.matching ? Meshes::matching : Meshes::independent);
    for (const auto& [name, mesh] :
         {std::pair("heart.msh", &anatomy.heart), {"torso.msh", &anatomy.torso}}) {
      write_mesh(folder / name, *mesh);
      console.say(fmt::format("{}: {}", (folder / name).string(), describe_mesh(*mesh)));
    }
#else
    throw Error("this program was built without Gmsh, which meshing needs. Install libgmsh-dev and build again.");
#endif
  });
}

}  // namespace precordia::cli

#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/io/mesh/detail/carp.hpp"
#include "precordia/io/mesh/detail/gmsh.hpp"
#include "precordia/io/mesh/detail/obj.hpp"
#include "precordia/io/mesh/detail/ply.hpp"
#include "precordia/io/mesh/detail/stl.hpp"
#include "precordia/io/mesh/detail/tetgen.hpp"
#include "precordia/io/mesh/detail/vtk_legacy.hpp"
#include "precordia/io/mesh/detail/vtk_xml.hpp"
#include "precordia/io/mesh/detail/xdmf.hpp"
#include "precordia/io/mesh/element_tags.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {
namespace detail {

struct MeshFormat {
  std::string_view extension;
  Mesh (*read)(const std::filesystem::path&);
};

inline constexpr auto mesh_formats = std::to_array<MeshFormat>({{".msh", read_gmsh},
                                                                {".vtk", read_vtk_legacy},
                                                                {".vtu", read_vtk_xml},
                                                                {".vtp", read_vtk_xml},
                                                                {".xdmf", read_xdmf},
                                                                {".xmf", read_xdmf},
                                                                {".pts", read_carp},
                                                                {".elem", read_carp},
                                                                {".lon", read_carp},
                                                                {".bpts", read_carp},
                                                                {".belem", read_carp},
                                                                {".blon", read_carp},
                                                                {".node", read_tetgen},
                                                                {".ele", read_tetgen},
                                                                {".face", read_tetgen},
                                                                {".ply", read_ply},
                                                                {".stl", read_stl},
                                                                {".obj", read_obj}});

/// The format that the extension names or, for the base name of several files, that theirs does.
/// Null if there is none.
inline const MeshFormat* find_mesh_format(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  for (const MeshFormat& format : mesh_formats) {
    if (format.extension == extension) return &format;
  }
  for (const MeshFormat& format : mesh_formats) {
    const bool has_nodes = is_one_of(format.extension, ".pts .bpts .node");
    if (has_nodes && !file_beside(path, std::string(format.extension)).empty()) return &format;
  }
  return nullptr;
}

inline bool is_carp_mesh(const std::filesystem::path& path) {
  const MeshFormat* const format = find_mesh_format(path);
  return format != nullptr && format->read == read_carp;
}

/// The mm in a unit of length of a mesh file, by its format's convention: openCARP's is the µm.
inline double usual_unit(const std::filesystem::path& path) {
  return is_carp_mesh(path) ? 1e-3 : 1;
}

}  // namespace detail

/// Reads a mesh or a surface in the format that its extension names, in any letter case, with its
/// tags and fields. Nodes keep the file's order and unit, and the mesh is named after the file.
/// docs/formats.md lists the formats.
inline Mesh read_mesh(const std::filesystem::path& path) {
  const detail::MeshFormat* const format = detail::find_mesh_format(path);
  if (format == nullptr) {
    std::vector<std::string_view> known;
    known.reserve(detail::mesh_formats.size());
    for (const detail::MeshFormat& other : detail::mesh_formats) known.push_back(other.extension);
    detail::refuse_file(path.string(), "the extension \"", path.extension().string(),
                        "\" names no mesh format. Use one of ", detail::listed(known), ".");
  }
  Mesh mesh = format->read(path);
  mesh.name = path.string();
  if (mesh.tetrahedra.empty() && mesh.triangles.empty()) {
    detail::refuse_file(
        mesh.name, "there are ", mesh.nodes.size(),
        " nodes but no tetrahedra or triangles: export the mesh with its elements.");
  }
  detail::choose_tags(mesh);
  return mesh;
}

/// Writes a mesh with its tags as a Gmsh file, whose name ends in .msh.
inline void write_mesh(const std::filesystem::path& path, const Mesh& mesh) {
  if (detail::extension_of(path) != ".msh") {
    throw InputError(
        detail::text(path.string(), ": meshes are written for Gmsh. End the name in .msh."));
  }
  detail::write_gmsh(path, mesh);
}

}  // namespace precordia

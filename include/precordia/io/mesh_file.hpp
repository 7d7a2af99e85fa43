#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/error.hpp"
#include "precordia/core/text.hpp"
#include "precordia/io/gmsh.hpp"
#include "precordia/io/ply.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {
namespace detail {

struct MeshFormat {
  std::string_view extension;
  Mesh (*read)(const std::filesystem::path&);
};

inline constexpr auto mesh_formats =
    std::to_array<MeshFormat>({{".msh", read_gmsh}, {".ply", read_ply}});

}  // namespace detail

/// Reads a mesh or a surface in the format that its extension names, in any letter case.
/// Nodes keep the file's order, and the mesh is named after the file.
inline Mesh read_mesh(const std::filesystem::path& path) {
  const std::string extension = detail::lower_case(path.extension().string());
  std::vector<std::string_view> known;
  for (const detail::MeshFormat& format : detail::mesh_formats) {
    known.push_back(format.extension);
    if (format.extension != extension) continue;
    Mesh mesh = format.read(path);
    mesh.name = path.string();
    return mesh;
  }
  throw InputError(detail::text(path.string(), ": the extension \"", path.extension().string(),
                                "\" names no mesh format. Use one of ", detail::listed(known),
                                "."));
}

/// Writes a mesh with its tags as a Gmsh file, whose name ends in .msh.
inline void write_mesh(const std::filesystem::path& path, const Mesh& mesh) {
  if (detail::lower_case(path.extension().string()) != ".msh") {
    throw InputError(
        detail::text(path.string(), ": meshes are written for Gmsh. End the name in .msh."));
  }
  detail::write_gmsh(path, mesh);
}

}  // namespace precordia

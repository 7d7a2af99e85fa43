#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/mesh/detail/gmsh_reader.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Reads MSH 2.2 or 4.1, ascii or binary. Tags are physical groups. A triangle in several groups
/// is listed for each; a tetrahedron is listed once, with the tag of its smallest group.
inline Mesh read_gmsh(const std::filesystem::path& path) {
  return MshReader(Scanner(path.string(), read_bytes(path))).read();
}

template <Scannable... Numbers>
void append_binary(std::string& out, Numbers... numbers) {
  (out.append(std::bit_cast<std::array<char, sizeof(Numbers)>>(numbers).data(), sizeof(Numbers)),
   ...);
}

/// Appends elements of one type as one run. Each has two tags: its physical group and its entity.
template <std::size_t Corners>
void append_msh_elements(std::string& out, const Mesh& mesh,
                         const std::vector<std::array<Index, Corners>>& elements,
                         const std::vector<int>& tags, Index first_id) {
  if (!tags.empty() && tags.size() != elements.size()) {
    throw InputError(text(mesh.name, " has ", tags.size(), " tags for ", elements.size(),
                          Corners == 4 ? " tetrahedra" : " triangles", ": give one for each."));
  }
  if (elements.empty()) return;
  // Gmsh assigns groups to whole entities, whose numbers are positive: each tag needs its own.
  std::map<int, int> entities;
  append_binary(out, Corners == 4 ? 4 : 2, count(elements), 2);
  for (Index e = 0; e < count(elements); ++e) {
    const int tag = tags.empty() ? 0 : tags[e];
    const int entity = entities.try_emplace(tag, count(entities) + 1).first->second;
    append_binary(out, first_id + e, tag, entity);
    for (const Index node : elements[e]) {
      if (node < 0 || node >= count(mesh.nodes)) {
        throw InputError(text(mesh.name, ": an element uses node ", node, ", but there are ",
                              mesh.nodes.size(), " nodes. Number them from 0."));
      }
    }
    std::array<Index, Corners> corners = elements[e];
    if constexpr (Corners == 4) corners = right_handed(mesh.nodes, corners);
    for (const Index node : corners) append_binary(out, node + 1);
  }
}

/// Writes binary MSH 2.2, which keeps every bit of the coordinates, the order of the elements and
/// the tags. Tetrahedra get a positive volume.
inline void write_gmsh(const std::filesystem::path& path, const Mesh& mesh) {
  std::string out = "$MeshFormat\n2.2 1 8\n";
  append_binary(out, std::int32_t{1});
  out += text("\n$EndMeshFormat\n$Nodes\n", mesh.nodes.size(), '\n');
  for (Index node = 0; node < count(mesh.nodes); ++node) {
    const Point& position = mesh.nodes[node];
    if (!position.allFinite()) {
      throw Error(text(path.string(), " is not written: node ", node, " lies at ", position, "."));
    }
    append_binary(out, node + 1, position.x(), position.y(), position.z());
  }
  out += text("\n$EndNodes\n$Elements\n", mesh.triangles.size() + mesh.tetrahedra.size(), '\n');
  append_msh_elements(out, mesh, mesh.triangles, mesh.triangle_tags, 1);
  append_msh_elements(out, mesh, mesh.tetrahedra, mesh.tetrahedron_tags, count(mesh.triangles) + 1);
  out += "\n$EndElements\n";
  write_atomically(path, out);
}

}  // namespace precordia::detail

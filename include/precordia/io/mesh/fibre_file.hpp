#pragma once

#include <filesystem>
#include <string>
#include <utility>

#include "precordia/io/mesh/detail/carp.hpp"
#include "precordia/io/mesh/detail/direction_file.hpp"
#include "precordia/io/mesh/detail/fibre_fields.hpp"
#include "precordia/io/mesh/detail/fibre_table.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/mesh/orientation.hpp"

namespace precordia {
namespace detail {

inline void require_tetrahedra_for_fibres(const Mesh& mesh) {
  if (mesh.tetrahedra.empty())
    refuse_file(mesh.name, "there are no tetrahedra to give fibres to: give a volume mesh.");
}

/// Rows that have no positions belong to the nodes or to the tetrahedra, as their number tells.
inline ElementOrientations fibres_by_count(const DirectionRows& rows, const Mesh& mesh) {
  const bool nodal = rows.rows() == mesh.nodes.size();
  if (nodal == (rows.rows() == mesh.tetrahedra.size())) {
    refuse_file(rows.file, "there are ", rows.rows(), " fibres, and ", mesh.name, " has ",
                mesh.tetrahedra.size(), " tetrahedra and ", mesh.nodes.size(), " nodes. ",
                nodal ? "They could belong to either: give them as a field of the mesh."
                      : "Give one for each tetrahedron, or for each node.");
  }
  return orientations_from(
      mesh, {rows.file + ": the fibre", rows.fibres.data(), 3, nodal},
      {rows.file + ": the sheet", rows.sheets.empty() ? nullptr : rows.sheets.data(), 3, nodal});
}

inline ElementOrientations fibres_by_position(MeshBuilder places, const DirectionRows& rows,
                                              const Mesh& mesh) {
  add_directions(places, rows);
  Mesh source = std::move(places).finish();
  source.name = rows.file;
  return fibres_from(source, "fibre", mesh);
}

}  // namespace detail

/// The fibres in a nodal or element field of the mesh. Its 3, 6 or 9 components are the fibre, the
/// sheet and the normal; with 3, sheets come from a field of the matching name, if there is one.
/// Nodal directions are averaged over each tetrahedron whatever their signs. Zero stays zero.
inline ElementOrientations fibres_of(const Mesh& mesh, const std::string& field) {
  detail::require_tetrahedra_for_fibres(mesh);
  return detail::fibres_from(mesh, field, mesh);
}

/// Reads the fibres of a mesh from a .lon, .blon, .ortho or .axi file, a table, or a mesh file
/// with a field of fibres. Where the file has positions they must be those of the mesh, in any
/// order and in the same unit. Else it must have a row for each tetrahedron or for each node.
inline ElementOrientations read_fibres(const std::filesystem::path& path, const Mesh& mesh) {
  using namespace detail;
  require_tetrahedra_for_fibres(mesh);
  if (is_direction_file(path)) {
    const DirectionRows rows = read_directions(path);
    // A .lon has rows for lines and triangles too, and only the .elem tells which those are.
    const bool fits = rows.rows() == mesh.nodes.size() || rows.rows() == mesh.tetrahedra.size();
    if (!fits && is_carp_mesh(mesh.name))
      return fibres_by_position(read_carp_cells(mesh.name), rows, mesh);
    return fibres_by_count(rows, mesh);
  }
  if (const MeshFormat* const format = find_mesh_format(path)) {
    const Mesh source = format->read(path);
    return fibres_from(source, fibre_field_of(source), mesh);
  }
  const FibreTable table(path);
  if (table.positions().empty()) return fibres_by_count(table.directions(), mesh);
  MeshBuilder places(path.string());
  places.add_nodes(table.positions());
  return fibres_by_position(std::move(places), table.directions(), mesh);
}

}  // namespace precordia

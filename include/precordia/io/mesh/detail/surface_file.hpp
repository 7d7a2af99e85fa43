#pragma once

#include <algorithm>
#include <filesystem>
#include <ranges>
#include <set>
#include <vector>

#include "precordia/io/mesh/detail/carp.hpp"
#include "precordia/io/mesh/detail/point_matching.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/field_names.hpp"

namespace precordia::detail {

inline std::vector<Triangle> faces_among(const std::vector<Triangle>& faces,
                                         const std::vector<Triangle>& listed) {
  std::set<Triangle> keys;
  for (const Triangle& triangle : listed) keys.insert(sorted(triangle));
  std::vector<Triangle> found;
  for (const Triangle& face : faces) {
    if (keys.contains(sorted(face))) found.push_back(face);
  }
  return found;
}

inline std::vector<Triangle> faces_within(const std::vector<Triangle>& faces,
                                          const std::vector<Index>& nodes) {
  const std::set<Index> listed(nodes.begin(), nodes.end());
  std::vector<Triangle> found;
  for (const Triangle& face : faces) {
    if (listed.contains(face[0]) && listed.contains(face[1]) && listed.contains(face[2]))
      found.push_back(face);
  }
  return found;
}

/// The faces that a surface in another file covers. If it joins its vertices otherwise than the
/// mesh does, those are the faces with all three nodes on it.
inline std::vector<Triangle> faces_under(const Mesh& mesh, const std::vector<Triangle>& faces,
                                         const Mesh& surface) {
  std::vector<Triangle> triangles =
      surface.triangles.empty() ? boundary_triangles(surface) : surface.triangles;
  const std::vector<Index> vertices = nodes_of(triangles);
  const std::vector<Index> candidates = nodes_of(faces);
  std::vector<Index> nodes = matching_points(
      positions_of(surface, vertices), positions_of(mesh, candidates), matching_tolerance(mesh));
  if (nodes.size() < vertices.size()) {
    refuse_file(surface.name, "its vertex at ", surface.nodes[vertices[nodes.size()]],
                " is no boundary node of ", mesh.name,
                ". Extract the surface from that mesh, in the same unit.");
  }
  std::vector<Index> node_of(surface.nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    node_of[vertices[i]] = nodes[i] = candidates[nodes[i]];
  std::set<Triangle> distinct;
  for (Triangle& triangle : triangles) {
    for (Index& corner : triangle) corner = node_of[corner];
    distinct.insert(sorted(triangle));
  }
  const std::vector<Triangle> found = faces_among(faces, triangles);
  return found.size() >= distinct.size() ? found : faces_within(faces, nodes);
}

/// Gives a tag to the boundary triangles that a file lists: an openCARP .surf, a .vtx that has all
/// three of their nodes, or a surface whose vertices are nodes of the mesh, in the same unit.
/// It replaces the tags that they had.
inline void tag_surface(Mesh& mesh, const std::filesystem::path& path, int tag) {
  const std::vector<Triangle> boundary = boundary_triangles(mesh);
  std::vector<Triangle> faces;
  if (extension_of(path) == ".surf") {
    faces = faces_among(boundary, read_surf(path, count(mesh.nodes)).triangles);
  } else if (extension_of(path) == ".vtx") {
    const std::vector<Index> nodes = read_vtx(path);
    for (const Index node : nodes) {
      if (node < count(mesh.nodes)) continue;
      refuse_file(path.string(), "it lists node ", node, ", but ", mesh.name, " has ",
                  mesh.nodes.size(), " nodes. Number them from 0.");
    }
    faces = faces_within(boundary, nodes);
  } else {
    faces = faces_under(mesh, boundary, read_mesh(path));
  }
  if (faces.empty()) {
    refuse_file(path.string(), "it covers no boundary triangle of ", mesh.name,
                ". Give a surface that was extracted from that mesh.");
  }

  std::set<Triangle> chosen;
  for (const Triangle& face : faces) chosen.insert(sorted(face));
  std::set<Triangle> present;
  mesh.triangle_tags.resize(mesh.triangles.size());
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    if (!chosen.contains(sorted(mesh.triangles[i]))) continue;
    mesh.triangle_tags[i] = tag;
    present.insert(sorted(mesh.triangles[i]));
  }
  for (const Triangle& face : faces) {
    if (present.contains(sorted(face))) continue;
    mesh.triangles.push_back(face);
    mesh.triangle_tags.push_back(tag);
  }
  pad_triangle_fields(mesh);
}

/// Replaces a mesh's triangles by the tagged ones of another file, as FEniCS keeps them. That file
/// may number its nodes in its own way, but has the same unit.
inline void take_tagged_triangles(Mesh& mesh, const std::filesystem::path& path) {
  const bool by_number = extension_of(path) == ".surf";
  Mesh source = by_number ? read_surf(path, count(mesh.nodes)) : read_mesh(path);
  if (!has_tags(source.triangle_tags) && source.element_fields.size() == 1)
    use_as_tags(source, source.element_fields.begin()->first);
  if (!has_tags(source.triangle_tags)) {
    refuse_file(path.string(),
                "it has no triangles with tags. Export them with one field of whole numbers, or "
                "give each surface a file of its own.");
  }
  const double tolerance = matching_tolerance(mesh);
  mesh.triangles.clear();
  mesh.triangle_tags.clear();
  for (auto& [name, field] : mesh.element_fields) field.triangle_values.resize(0, 0);
  for (std::size_t t = 0; t < source.triangles.size(); ++t) {
    if (source.triangle_tags[t] == 0) continue;
    mesh.triangles.push_back(source.triangles[t]);
    mesh.triangle_tags.push_back(source.triangle_tags[t]);
  }
  if (by_number) return;
  const std::vector<Index> vertices = nodes_of(mesh.triangles);
  const std::vector<Index> nodes =
      matching_points(positions_of(source, vertices), mesh.nodes, tolerance);
  if (nodes.size() < vertices.size()) {
    refuse_file(source.name, "its vertex at ", source.nodes[vertices[nodes.size()]],
                " is no node of ", mesh.name,
                ". Give the triangles of that mesh, in the same unit.");
  }
  for (Index& corner : mesh.triangles | std::views::join)
    corner = nodes[std::ranges::lower_bound(vertices, corner) - vertices.begin()];
}

}  // namespace precordia::detail

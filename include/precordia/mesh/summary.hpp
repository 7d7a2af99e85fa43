#pragma once

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "precordia/mesh/detail/validation.hpp"

namespace precordia {

/// What a mesh holds, in its own unit of length.
struct MeshSummary {
  Index nodes = 0;
  Index tetrahedra = 0;
  Index triangles = 0;
  std::map<int, Index> tetrahedron_tags;  ///< how many have each tag
  std::map<int, Index> triangle_tags;
  Eigen::AlignedBox3d bounds;  ///< of all the nodes
  /// These three are 0 for a surface.
  double volume = 0;
  double mean_edge = 0;
  Index unused_nodes = 0;
  std::vector<std::string> fields;  ///< the names of those on the nodes, then on the elements
};

inline MeshSummary summary_of(const Mesh& mesh) {
  MeshSummary summary{detail::count(mesh.nodes), detail::count(mesh.tetrahedra),
                      detail::count(mesh.triangles)};
  for (const int tag : mesh.tetrahedron_tags) ++summary.tetrahedron_tags[tag];
  for (const int tag : mesh.triangle_tags) ++summary.triangle_tags[tag];
  for (const auto& field : mesh.node_fields) summary.fields.push_back(field.first);
  for (const auto& field : mesh.element_fields) summary.fields.push_back(field.first);
  for (const Point& node : mesh.nodes) summary.bounds.extend(node);
  if (mesh.tetrahedra.empty()) return summary;
  for (const Tetrahedron& corners : mesh.tetrahedra)
    summary.volume += std::abs(detail::signed_volume(mesh.nodes, corners));
  summary.mean_edge = detail::element_size(mesh);
  summary.unused_nodes = summary.nodes - detail::count(detail::nodes_of(mesh.tetrahedra));
  return summary;
}

}  // namespace precordia

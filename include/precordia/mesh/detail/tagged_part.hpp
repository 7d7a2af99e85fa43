#pragma once

#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

/// Keeps the tetrahedra with the given numbers, which rise, and their fields. Nodes and triangles
/// stay as they are, so that node numbers remain those of the input.
inline Mesh with_elements(Mesh mesh, const std::vector<Index>& elements) {
  std::vector<Eigen::MatrixXd*> fields;
  for (auto& [name, field] : mesh.element_fields) {
    if (field.values.cols() == count(mesh.tetrahedra)) fields.push_back(&field.values);
  }
  Index kept = 0;
  for (const Index e : elements) {
    for (Eigen::MatrixXd* values : fields) values->col(kept) = values->col(e);
    mesh.tetrahedra[kept] = mesh.tetrahedra[e];
    mesh.tetrahedron_tags[kept++] = mesh.tetrahedron_tags[e];
  }
  mesh.tetrahedra.resize(kept);
  mesh.tetrahedron_tags.resize(kept);
  for (Eigen::MatrixXd* values : fields) values->conservativeResize(Eigen::NoChange, kept);
  return mesh;
}

/// The same by their tags, which `setting` names in messages.
inline Mesh tagged_part(Mesh mesh, const std::vector<int>& tags, std::string_view setting) {
  const std::set<int> present(mesh.tetrahedron_tags.begin(), mesh.tetrahedron_tags.end());
  for (const int tag : tags) require_tag(mesh, present, tag, "tetrahedron", setting);
  std::vector<Index> elements;
  for (Index e = 0; e < count(mesh.tetrahedra); ++e) {
    if (std::ranges::count(tags, mesh.tetrahedron_tags[e]) > 0) elements.push_back(e);
  }
  return with_elements(std::move(mesh), elements);
}

}  // namespace precordia::detail

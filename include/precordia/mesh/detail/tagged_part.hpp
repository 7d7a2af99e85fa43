#pragma once

#include <concepts>
#include <set>
#include <string>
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

/// The tetrahedra whose tags are wanted, with the nodes that they use and the triangles on their
/// boundary.
template <std::predicate<int> Wanted>
Mesh extracted(const Mesh& whole, std::string name, const Wanted& wanted) {
  Mesh part{.name = std::move(name), .nodes = whole.nodes};
  for (Index e = 0; e < count(whole.tetrahedra); ++e) {
    if (!wanted(whole.tetrahedron_tags[e])) continue;
    part.tetrahedra.push_back(whole.tetrahedra[e]);
    part.tetrahedron_tags.push_back(whole.tetrahedron_tags[e]);
  }
  part.triangles = boundary_triangles(part);
  part.triangle_tags = tags_of(whole, part.triangles, {});
  std::vector<Index> numbers(whole.nodes.size());
  part.nodes.clear();
  for (const Index node : nodes_of(part.tetrahedra)) {
    numbers[node] = count(part.nodes);
    part.nodes.push_back(whole.nodes[node]);
  }
  for (Index& node : part.tetrahedra | std::views::join) node = numbers[node];
  for (Index& node : part.triangles | std::views::join) node = numbers[node];
  return validated(std::move(part));
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// A simplex of any order, as Gmsh numbers them. Its dimension + 1 corners are its first nodes.
struct MshElementType {
  int code;
  int dimension;
  int nodes;
};

/// Looks up an element type, and refuses all that are not simplices.
inline MshElementType msh_element_type(int code, const Scanner& in) {
  static constexpr auto simplices = std::to_array<MshElementType>({{4, 3, 4},
                                                                   {11, 3, 10},
                                                                   {29, 3, 20},
                                                                   {30, 3, 35},
                                                                   {31, 3, 56},
                                                                   {2, 2, 3},
                                                                   {9, 2, 6},
                                                                   {20, 2, 9},
                                                                   {21, 2, 10},
                                                                   {22, 2, 12},
                                                                   {23, 2, 15},
                                                                   {24, 2, 15},
                                                                   {25, 2, 21},
                                                                   {1, 1, 2},
                                                                   {8, 1, 3},
                                                                   {26, 1, 4},
                                                                   {27, 1, 5},
                                                                   {28, 1, 6},
                                                                   {15, 0, 1}});
  const auto found = std::ranges::find(simplices, code, &MshElementType::code);
  if (found != simplices.end()) return *found;
  const auto among = [code](std::initializer_list<int> codes) {
    return std::ranges::find(codes, code) != codes.end();
  };
  std::string_view shapes = "unknown elements";
  if (among({3, 10, 16, 36, 37, 38})) shapes = "quadrilaterals";
  if (among({5, 12, 17, 92, 93})) shapes = "hexahedra";
  if (among({6, 13, 18, 90, 91})) shapes = "prisms";
  if (among({7, 14, 19, 118, 119})) shapes = "pyramids";
  in.fail("the mesh has ", shapes, " (Gmsh element type ", code,
          "). Only tetrahedra and triangles are supported: mesh it again without recombination.");
}

/// Keeps one of each tetrahedron that is listed for several physical groups, where it first came.
/// It takes the tag of the smallest group, so that an organ wins over a group of the whole body.
inline void merge_repeated_tetrahedra(Mesh& mesh) {
  std::vector<Tetrahedron>& tetrahedra = mesh.tetrahedra;
  std::vector<int>& tags = mesh.tetrahedron_tags;
  std::map<int, Index> group_size;
  for (const int tag : tags) ++group_size[tag];
  if (group_size.size() < 2) return;
  const auto precedence = [&](int tag) { return std::tuple(tag == 0, group_size[tag], tag); };

  // Repeats share their lowest node, so a counting sort by it leaves only short runs to compare.
  std::vector<Index> run_start(mesh.nodes.size() + 1);
  for (const Tetrahedron& corners : tetrahedra) ++run_start[std::ranges::min(corners)];
  std::partial_sum(run_start.begin(), run_start.end(), run_start.begin());
  std::vector<std::pair<Tetrahedron, Index>> sorted(tetrahedra.size());
  for (Index t = 0; t < count(tetrahedra); ++t) {
    Tetrahedron corners = tetrahedra[t];
    std::ranges::sort(corners);
    sorted[--run_start[corners[0]]] = {corners, t};
  }
  for (Index node = 0; node < count(mesh.nodes); ++node) {
    std::sort(sorted.begin() + run_start[node], sorted.begin() + run_start[node + 1]);
  }

  std::vector<Eigen::MatrixXd*> fields;
  for (auto& [name, field] : mesh.element_fields) {
    if (field.values.cols() > 0) fields.push_back(&field.values);
  }
  std::vector<bool> repeated(tetrahedra.size());
  for (Index i = count(sorted) - 1; i > 0; --i) {
    if (sorted[i].first != sorted[i - 1].first) continue;
    const Index later = sorted[i].second;
    int& earlier_tag = tags[sorted[i - 1].second];
    if (precedence(tags[later]) < precedence(earlier_tag)) earlier_tag = tags[later];
    for (Eigen::MatrixXd* values : fields) {  // a view may list any one of the repeats
      auto earlier = values->col(sorted[i - 1].second);
      if (earlier.isZero(0)) earlier = values->col(later);
    }
    repeated[later] = true;
  }
  Index kept = 0;
  for (Index t = 0; t < count(tetrahedra); ++t) {
    if (repeated[t]) continue;
    for (Eigen::MatrixXd* values : fields) values->col(kept) = values->col(t);
    tetrahedra[kept] = tetrahedra[t];
    tags[kept++] = tags[t];
  }
  tetrahedra.resize(kept);
  tags.resize(kept);
  for (Eigen::MatrixXd* values : fields) resize_field(*values, values->rows(), kept);
}

}  // namespace precordia::detail

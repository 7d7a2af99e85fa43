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

/// An element of any order, as Gmsh numbers them. Its corners are its first nodes.
struct MshElementType {
  int code;
  int dimension;
  int corners;
  int nodes;
};

inline MshElementType msh_element_type(int code, const Scanner& in) {
  static constexpr auto types = std::to_array<MshElementType>(
      {{4, 3, 4, 4},   {11, 3, 4, 10}, {29, 3, 4, 20}, {30, 3, 4, 35}, {31, 3, 4, 56},
       {2, 2, 3, 3},   {9, 2, 3, 6},   {20, 2, 3, 9},  {21, 2, 3, 10}, {22, 2, 3, 12},
       {23, 2, 3, 15}, {24, 2, 3, 15}, {25, 2, 3, 21}, {1, 1, 2, 2},   {8, 1, 2, 3},
       {26, 1, 2, 4},  {27, 1, 2, 5},  {28, 1, 2, 6},  {15, 0, 1, 1},  {3, 2, 4, 4},
       {10, 2, 4, 9},  {16, 2, 4, 8},  {5, 3, 8, 8},   {12, 3, 8, 27}, {17, 3, 8, 20},
       {6, 3, 6, 6},   {13, 3, 6, 18}, {18, 3, 6, 15}, {7, 3, 5, 5},   {14, 3, 5, 14},
       {19, 3, 5, 13}});
  const auto found = std::ranges::find(types, code, &MshElementType::code);
  if (found != types.end()) return *found;
  in.fail("the mesh has elements of Gmsh's type ", code,
          ", which is not supported: mesh it again with elements of the first or second order.");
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

#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "precordia/fem/surface.hpp"
#include "precordia/mesh/detail/mesh_share.hpp"

namespace precordia::detail {

/// The *global* number of each node of a share. Unlike its key, it depends on the ranks: it runs
/// rank by rank, and within a rank along a space-filling curve.
struct Numbering {
  Layout layout;
  std::vector<Index> globals;  ///< by node; -1 for one that nothing uses
};

/// Collective. `lengths` grow with the number of entries in each node's row, and are zero for a
/// node that nothing uses.
inline Numbering numbering_of(const MeshShare& share, const std::vector<Index>& lengths,
                              const Eigen::AlignedBox3d& box, bool quadratic) {
  std::vector<std::pair<std::uint64_t, Index>> mine;
  std::vector<Index> ghosts, ghost_keys;
  for (Index node = 0; node < count(lengths); ++node) {
    if (lengths[node] == 0) continue;
    if (share.owns(node)) {
      mine.emplace_back(curve_position(share.mesh.nodes[node], box), node);
    } else {
      ghosts.push_back(node);
      ghost_keys.push_back(share.keys[node]);
    }
  }
  std::ranges::sort(mine);
  // Rows of like length side by side need little padding in a SlicedMatrix. But a slice whose rows
  // lie far apart is longer in a wave's front. Of quadratic elements' rows, one in eight is long.
  const Index window = quadratic ? 128 : 64;
  for (auto& [order, node] : mine) order = lengths[node];
  for (Index first = 0; first < count(mine); first += window)
    std::sort(mine.begin() + first, mine.begin() + std::min(first + window, count(mine)));

  Numbering result{Layout(share.comm(), count(mine)), std::vector<Index>(lengths.size(), -1)};
  for (Index i = 0; i < count(mine); ++i)
    result.globals[mine[i].second] = result.layout.first() + i;
  const std::vector<Index> answers = ask(
      share.comm(), ghost_keys, [&](Index k) { return share.owners[ghosts[k]]; },
      [&](Index key) { return result.globals[share.node_of(key)]; });
  for (Index k = 0; k < count(ghosts); ++k) result.globals[ghosts[k]] = answers[k];
  return result;
}

/// The nodes of an element: its corners and, if there are `edges`, the midpoints of those.
inline std::array<Index, 10> element_nodes(const Tetrahedron& t, const Edges* edges,
                                           Index first_midpoint) {
  std::array<Index, 10> nodes{t[0], t[1], t[2], t[3]};
  for (int e = 0; e < 6 && edges != nullptr; ++e)
    nodes[4 + e] =
        first_midpoint + edges->find(t[tetrahedron_edges[e][0]], t[tetrahedron_edges[e][1]]);
  return nodes;
}

/// The same for a triangle.
inline std::array<Index, 6> element_nodes(const Triangle& t, const Edges* edges,
                                          Index first_midpoint) {
  std::array<Index, 6> nodes{t[0], t[1], t[2]};
  for (int e = 0; e < 3 && edges != nullptr; ++e)
    nodes[3 + e] = first_midpoint + edges->find(t[e], t[(e + 1) % 3]);
  return nodes;
}

/// For numbering_of. A node's neighbours are half of its tetrahedra and boundary faces, and one
/// more on the boundary or two more inside.
inline std::vector<Index> row_lengths(const MeshShare& share, const Edges* edges,
                                      Index first_midpoint) {
  std::vector<Index> lengths(share.keys.size());
  const auto add = [&](const auto& cell) {
    const auto nodes = element_nodes(cell, edges, first_midpoint);
    for (Index k = 0; k < (edges != nullptr ? count(nodes) : count(cell)); ++k)
      lengths[nodes[k]] += lengths[nodes[k]] > 0 ? 1 : count(cell) == 3 ? 3 : 5;
  };
  std::ranges::for_each(share.mesh.triangles, add);
  for (Index e = 0; e < count(share.elements); ++e) {
    if (share.elements[e] >= 0) add(share.mesh.tetrahedra[e]);
  }
  return lengths;
}

/// Collective. The whole boundary, from the ranks' shares. The triangles of a volume are in the
/// order of their keys, and those of a surface keep their own.
inline Surface gathered_boundary(const MeshShare& share, const std::vector<Index>& globals,
                                 const Edges* edges, Index first_midpoint) {
  struct Node {
    Index key, global;
    std::array<double, 3> position;
  };
  struct Face {
    Triangle order;
    std::array<Index, 6> keys;
  };
  const Index size = edges != nullptr ? 6 : 3;
  std::vector<Face> faces;
  std::vector<char> on_boundary(share.keys.size());
  for (Index t = 0; t < count(share.mesh.triangles); ++t) {
    Triangle corners = share.mesh.triangles[t];
    if (share.faces.empty()) std::ranges::rotate(corners, std::ranges::min_element(corners));
    Face face{.keys = element_nodes(corners, edges, first_midpoint)};
    for (Index k = 0; k < size; ++k) {
      on_boundary[face.keys[k]] = 1;
      face.keys[k] = share.keys[face.keys[k]];
    }
    face.order = share.faces.empty() ? sorted({face.keys[0], face.keys[1], face.keys[2]})
                                     : Triangle{share.faces[t]};
    if (share.owns(corners[0])) faces.push_back(face);
  }
  std::vector<Node> nodes;
  for (Index node = 0; node < count(on_boundary); ++node) {
    const Point& p = share.mesh.nodes[node];
    if (on_boundary[node] != 0 && share.owns(node))
      nodes.push_back({share.keys[node], globals[node], {p.x(), p.y(), p.z()}});
  }
  nodes = gather_all(share.comm(), nodes);
  std::ranges::sort(nodes, {}, &Node::key);
  Surface all;
  for (const auto& [key, global, position] : nodes) {
    all.nodes.emplace_back(position.data());
    all.numbers.push_back(key);
    all.unknowns.push_back(global);
  }
  faces = gather_all(share.comm(), faces);
  std::ranges::sort(faces, {}, &Face::order);
  all.triangles.reserve(faces.size());
  for (auto& [order, keys] : faces) {
    for (Index& key : std::span(keys).first(size))
      key = static_cast<Index>(std::ranges::lower_bound(all.numbers, key) - all.numbers.begin());
    all.triangles.push_back({keys[0], keys[1], keys[2]});
    if (edges != nullptr) all.midpoints.push_back({keys[3], keys[4], keys[5]});
  }
  return all;
}

}  // namespace precordia::detail

#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// A triangle's nodes in increasing order, which identifies it whatever its winding.
inline Triangle sorted(Triangle triangle) {
  std::ranges::sort(triangle);
  return triangle;
}

/// The faces that belong to one tetrahedron only, wound so that their normals point outward, in an
/// order that depends on the node numbers alone. For a surface mesh, its triangles.
inline std::vector<Triangle> boundary_triangles(const Mesh& mesh) {
  if (mesh.tetrahedra.empty()) return mesh.triangles;
  // Faces are bucketed by their lowest node, as (second node, third node, opposite node).
  const auto each_face = [&mesh](const auto& visit) {
    for (Tetrahedron t : mesh.tetrahedra) {
      std::ranges::sort(t);
      visit(t[0], Triangle{t[1], t[2], t[3]});
      visit(t[0], Triangle{t[1], t[3], t[2]});
      visit(t[0], Triangle{t[2], t[3], t[1]});
      visit(t[1], Triangle{t[2], t[3], t[0]});
    }
  };
  std::vector<std::size_t> starts(mesh.nodes.size() + 1);
  each_face([&](Index lowest, const Triangle&) { ++starts[lowest]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Triangle> faces(starts.back());
  each_face([&](Index lowest, const Triangle& rest) { faces[--starts[lowest]] = rest; });

  const auto key = [](const Triangle& f) { return (std::int64_t{f[0]} << 32) | f[1]; };
  std::vector<Triangle> boundary;
  for (Index node = 0; node < count(mesh.nodes); ++node) {
    Triangle* const first = faces.data() + starts[node];
    Triangle* const last = faces.data() + starts[node + 1];
    std::ranges::sort(first, last, {}, key);
    for (const Triangle* face = first; face != last; ++face) {
      if (face != first && key(face[-1]) == key(*face)) continue;
      if (face + 1 != last && key(face[1]) == key(*face)) continue;
      const auto [b, c, opposite] = *face;
      const bool inward = signed_volume(mesh.nodes, {node, b, c, opposite}) > 0;
      boundary.push_back(inward ? Triangle{node, c, b} : Triangle{node, b, c});
    }
  }
  return boundary;
}

/// For each node, the lowest-numbered node that the cells connect it to.
template <std::size_t Corners>
std::vector<Index> connected_parts(Index node_count,
                                   const std::vector<std::array<Index, Corners>>& cells) {
  std::vector<Index> part(node_count);
  std::iota(part.begin(), part.end(), 0);
  const auto root = [&part](Index node) {
    while (part[node] != node) node = part[node] = part[part[node]];
    return node;
  };
  for (const auto& cell : cells) {
    for (const Index node : cell) {
      const Index a = root(cell[0]);
      const Index b = root(node);
      part[std::max(a, b)] = std::min(a, b);
    }
  }
  for (Index node = 0; node < node_count; ++node) part[node] = root(node);
  return part;
}

/// The nodes that the cells use, in increasing order.
template <std::size_t Corners>
std::vector<Index> nodes_of(const std::vector<std::array<Index, Corners>>& cells) {
  std::vector<char> used;
  for (const auto& cell : cells) {
    for (const Index node : cell) {
      if (node >= count(used)) used.resize(node + 1);
      used[node] = 1;
    }
  }
  std::vector<Index> nodes;
  for (Index node = 0; node < count(used); ++node) {
    if (used[node] != 0) nodes.push_back(node);
  }
  return nodes;
}

/// For each node, whether it is on the widest piece of a surface. That piece encloses the cavities,
/// and no speck beside it can be taken for it.
inline std::vector<char> on_outermost_piece(const std::vector<Point>& nodes,
                                            const std::vector<Triangle>& triangles) {
  const std::vector<Index> piece = connected_parts(count(nodes), triangles);
  std::map<Index, Eigen::AlignedBox3d> boxes;
  for (const Index node : nodes_of(triangles)) boxes[piece[node]].extend(nodes[node]);
  const auto widest = std::ranges::max_element(
      boxes, {}, [](const auto& box) { return box.second.diagonal().norm(); });
  std::vector<char> outermost(nodes.size());
  if (widest == boxes.end()) return outermost;
  for (Index node = 0; node < count(nodes); ++node)
    outermost[node] = piece[node] == widest->first ? 1 : 0;
  return outermost;
}

}  // namespace precordia::detail

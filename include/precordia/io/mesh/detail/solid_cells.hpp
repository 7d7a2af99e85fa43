#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <span>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/cell_splitting.hpp"
#include "precordia/mesh/detail/edges.hpp"

// What the readers need for hexahedra, prisms and pyramids.

namespace precordia::detail {

/// Puts each corner of a prism's or a hexahedron's top over the nearest of its bottom. Programs
/// differ in where the top starts, and in which way it runs.
inline void align_top(std::span<Index> corners, const std::vector<Point>& nodes) {
  const std::size_t sides = corners.size() / 2;
  const std::span<Index> top = corners.subspan(sides);
  Quadrilateral best{};
  std::ranges::copy(top, best.begin());
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t turn = 0; turn < 2 * sides; ++turn) {
    double sum = 0;
    for (std::size_t k = 0; k < sides; ++k)
      sum += (nodes[top[k]] - nodes[corners[k]]).squaredNorm();
    if (sum < least) {
      least = sum;
      std::ranges::copy(top, best.begin());
    }
    std::ranges::rotate(top, top.begin() + 1);
    if (turn + 1 == sides) std::ranges::reverse(top);
  }
  std::copy_n(best.begin(), sides, top.begin());
}

/// Refuses a node in the middle of a larger cell's edge, as an octree has them. The cells would be
/// joined at their corners only, with cracks between them.
inline void refuse_hanging_nodes(const Mesh& mesh) {
  const Mesh surface{.nodes = mesh.nodes, .triangles = boundary_triangles(mesh)};
  const Edges edges(surface);
  double shortest = std::numeric_limits<double>::infinity();
  for (const auto& [a, b] : edges.all())
    shortest = std::min(shortest, (mesh.nodes[a] - mesh.nodes[b]).norm());
  if (!std::isnormal(shortest)) return;  // the flat element is refused where the mesh is used
  const auto key = [shortest](const Point& point) {
    const Point rounded = (point / shortest * 64).array().round();
    return std::array{rounded[0], rounded[1], rounded[2]};
  };
  std::set<std::array<double, 3>> places;
  for (const Index node : nodes_of(surface.triangles)) places.insert(key(mesh.nodes[node]));
  for (const Edge& edge : edges.all()) {
    const Point middle = centroid(mesh.nodes, edge);
    if (!places.contains(key(middle))) continue;
    refuse_file(mesh.name, "the node at ", middle,
                " lies on the edge of a larger cell, so the cells do not join there. Export the "
                "mesh with cells of one size.");
  }
}

}  // namespace precordia::detail

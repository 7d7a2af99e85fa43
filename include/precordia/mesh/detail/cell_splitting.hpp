#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "precordia/mesh/mesh.hpp"

// Splitting convex cells into tetrahedra without new nodes. Each face is split from its
// lowest-numbered node, so two cells always split their common face alike (Dompierre et al., 8th
// International Meshing Roundtable, 1999).

namespace precordia::detail {

/// The corners of a face, in order around it. A triangle repeats one of them.
using Quadrilateral = std::array<Index, 4>;

/// They are wound like the face. One of them repeats a node if the face does.
inline std::array<Triangle, 2> halves_of(Quadrilateral face) {
  std::ranges::rotate(face, std::ranges::min_element(face));
  return {{{face[0], face[1], face[2]}, {face[0], face[2], face[3]}}};
}

inline bool repeats_a_node(const Triangle& t) {
  return t[0] == t[1] || t[1] == t[2] || t[2] == t[0];
}

/// Appends the tetrahedra that join a cell's lowest node to the faces that lack it.
inline void split_cell(std::span<const Quadrilateral> faces, std::vector<Tetrahedron>& tetrahedra) {
  const Index apex = std::ranges::min(faces | std::views::join);
  for (const Quadrilateral& face : faces) {
    if (std::ranges::count(face, apex) > 0) continue;
    for (const Triangle& half : halves_of(face)) {
      if (!repeats_a_node(half)) tetrahedra.push_back({apex, half[0], half[1], half[2]});
    }
  }
}

/// The same for a pyramid, a prism or a hexahedron, by its 5, 6 or 8 corners in the order that Gmsh
/// and VTK have in common: around the bottom, then around the top.
inline void split_solid(std::span<const Index> corners, std::vector<Tetrahedron>& tetrahedra) {
  const std::size_t sides = corners.size() == 6 ? 3 : 4;
  const auto bottom = [&](std::size_t k) { return corners[k % sides]; };
  const auto top = [&](std::size_t k) {
    return corners[std::min(sides + k % sides, corners.size() - 1)];
  };
  std::array<Quadrilateral, 6> faces{
      {{bottom(0), bottom(1), bottom(2), bottom(3)}, {top(3), top(2), top(1), top(0)}}};
  for (std::size_t k = 0; k < sides; ++k)
    faces[2 + k] = {bottom(k + 1), bottom(k), top(k), top(k + 1)};
  const std::size_t before = tetrahedra.size();
  split_cell(std::span(faces).first(2 + sides), tetrahedra);
  // A cell that has collapsed must not vanish, but be refused as a flat tetrahedron is.
  if (tetrahedra.size() == before)
    tetrahedra.push_back({corners[0], corners[0], corners[1], corners[2]});
}

}  // namespace precordia::detail

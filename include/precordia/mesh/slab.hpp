#pragma once

#include <algorithm>

#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/mesh.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia {

/// A box from the origin to `extent`, as a grid of cells of six tetrahedra each. The grid is as
/// coarse as it can be with no cell longer than `spacing` along each axis. Nodes run fastest along
/// x.
inline Mesh slab(const Point& extent, const Point& spacing) {
  for (const double step : spacing) detail::require_positive(step, "the slab's spacing", "mm");
  for (const double side : extent) detail::require_positive(side, "a side of the slab's box", "mm");
  const Eigen::Array3d cells = (extent.array() / spacing.array() * (1 - 1e-9)).ceil();
  if (6 * cells.prod() > detail::max_tetrahedra) {
    throw InputError(detail::text("a box of ", extent, " mm at a spacing of ", spacing, " mm has ",
                                  6 * cells.prod(), " tetrahedra, and the limit is ",
                                  detail::max_tetrahedra, ": use a larger spacing."));
  }
  const Eigen::Array3i n = cells.cast<int>();
  const std::array<Index, 3> stride{1, n[0] + 1, (n[0] + 1) * (n[1] + 1)};
  Mesh mesh{.name = "the slab", .source_unit = LengthUnit::millimetre};
  for (int k = 0; k <= n[2]; ++k) {
    for (int j = 0; j <= n[1]; ++j) {
      for (int i = 0; i <= n[0]; ++i) {
        const Index origin = detail::count(mesh.nodes);
        mesh.nodes.emplace_back(Eigen::Array3d(i, j, k) * extent.array() / cells);
        if (i == n[0] || j == n[1] || k == n[2]) continue;
        // Kuhn's split: one tetrahedron for each path along the edges to the opposite corner.
        std::array<Index, 3> path = stride;
        do {
          mesh.tetrahedra.push_back({origin, origin + path[0], origin + path[0] + path[1],
                                     origin + path[0] + path[1] + path[2]});
        } while (std::ranges::next_permutation(path).found);
      }
    }
  }
  mesh.tetrahedron_tags.assign(mesh.tetrahedra.size(), 0);
  return mesh;
}

/// The same with one spacing for all axes.
inline Mesh slab(const Point& extent, double spacing) {
  return slab(extent, Point(spacing, spacing, spacing));
}

}  // namespace precordia

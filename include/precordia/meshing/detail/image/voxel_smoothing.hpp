#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/winding_number.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/image/voxel_grid.hpp"
#include "precordia/meshing/detail/lattice/stuffing.hpp"

namespace precordia::detail {

/// Meshes the part of a grid where a blurred fraction is over a half. Lengths are in voxels.
inline Mesh stuffed(const VoxelGrid& grid, const VoxelField& fraction, double size,
                    std::string name, const Warn& warn) {
  constexpr float rise = 2.5F;  // the width of an edge that is blurred by one voxel
  const VoxelMask inside = fraction > 0.5F;
  const VoxelField level =
      ((0.5F - fraction) * rise).max(inside.select(-rise, grid.distance_to(inside) - rise));
  return stuffed({.level = [&](const Point& point) { return grid.sample(level, point); },
                  .bounds = {Point::Zero(), Point(grid.size.cast<double>() - 1)},
                  .size = size},
                 std::move(name), myocardium_tag, warn);
}

/// A smooth mesh of a heart that is made of voxels of `step` mm. Its triangles have the tags of the
/// nearest old ones.
inline Mesh without_steps(const Mesh& heart, double step, double size, std::string name,
                          const Warn& warn) {
  constexpr double most_samples = 220;  // along the diagonal
  constexpr double blur = 0.55;         // in steps; more would open a wall that is one voxel thick
  const std::vector<Triangle> boundary = boundary_triangles(heart);
  require_element_size(heart, boundary, size, "heart", 700);
  Eigen::AlignedBox3d box;
  for (const Index node : nodes_of(boundary)) box.extend(heart.nodes[node]);
  // A whole number of samples in a step keeps the volume.
  const double finest = box.diagonal().norm() / most_samples;
  const double spacing = step > finest ? step / std::min(3.0, std::floor(step / finest)) : finest;
  const VoxelGrid grid{(box.sizes().array() / spacing + 9).cast<int>()};
  const Eigen::Affine3d to_world =
      Eigen::Translation3d(box.min().array() - 3.5 * spacing) * Eigen::Scaling(spacing);
  const WindingNumber winding(heart.nodes, boundary);
  VoxelField inside(grid.voxels());
  for (Index voxel = 0; voxel < grid.voxels(); ++voxel)
    inside[voxel] = winding(to_world * grid.centre(voxel)) > 0.5 ? 1 : 0;
  const VoxelField fraction = grid.smoothed(inside, std::max(0.8, blur * step / spacing));
  Mesh smooth =
      transformed(stuffed(grid, fraction, size / spacing, std::move(name), warn), to_world);
  const std::vector<int> tags = tags_of(heart, boundary, {});
  const SurfaceSearch search(heart.nodes, boundary);
  for (Index t = 0; t < count(smooth.triangles); ++t) {
    const int tag = tags[search.closest(centroid(smooth.nodes, smooth.triangles[t])).triangle];
    smooth.triangle_tags[t] = tag != 0 ? tag : epicardium_tag;
  }
  return smooth;
}

}  // namespace precordia::detail

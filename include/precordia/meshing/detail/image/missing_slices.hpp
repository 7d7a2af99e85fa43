#pragma once

#include <utility>

#include "precordia/meshing/detail/image/voxel_grid.hpp"

namespace precordia::detail {

/// Where a part should be in the slices that lack it, though those on both sides have it in the
/// same place. Such slices were not drawn, or a program failed on them. What is interpolated is
/// `outline`, as a thin ring need not overlap its neighbour. The slices lie across the last axis,
/// and `spacing` is in mm.
inline VoxelMask across_missing_slices(const VoxelGrid& grid, const Eigen::Array3d& spacing,
                                       const VoxelMask& part, const VoxelMask& outline) {
  constexpr double widest_gap = 21;                          // mm: two slices of an MRI
  constexpr double largest_speck = 20, least_overlap = 100;  // mm²
  const VoxelGrid plane{{grid.size[0], grid.size[1], 1}};
  const auto pixels = [&plane](Index k) { return Eigen::seqN(k * plane.voxels(), plane.voxels()); };
  const auto area = [&spacing](const VoxelMask& slice) {
    return static_cast<double>(slice.count()) * spacing[0] * spacing[1];
  };
  VoxelMask missing = VoxelMask::Constant(grid.voxels(), false);
  for (Index above = 0, last = -1; above < grid.size[2]; ++above) {
    if (area(part(pixels(above))) <= largest_speck) continue;
    const Index below = std::exchange(last, above), gap = above - below - 1;
    if (below < 0 || gap == 0 || gap * spacing[2] > widest_gap) continue;
    const VoxelMask lower = outline(pixels(below)), upper = outline(pixels(above));
    if (area(lower && upper) < least_overlap) continue;
    const VoxelField from = plane.signed_distance(lower), to = plane.signed_distance(upper);
    for (Index k = below + 1; k < above; ++k)
      missing(pixels(k)) =
          static_cast<float>(above - k) * from + static_cast<float>(k - below) * to < 0;
  }
  return missing;
}

}  // namespace precordia::detail

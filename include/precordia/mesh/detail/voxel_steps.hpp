#pragma once

#include <cmath>
#include <optional>

#include "precordia/mesh/detail/closed_surface.hpp"

namespace precordia::detail {

/// The size of the steps, if a mesh's boundary is a staircase of voxels, in any axes. Nearly all
/// its edges are then flat or square, and many of the square ones are grooves, which a box has none
/// of.
inline std::optional<double> voxel_size(const ClosedSurface& surface) {
  double all = 0, oblique = 0, grooves = 0, groove_count = 0;
  for (Index edge = 0; edge < count(surface.lengths); ++edge) {
    const double bend = surface.bend(edge) / degree;
    all += surface.lengths[edge];
    if (std::abs(std::remainder(bend, 90)) > 1) {
      oblique += surface.lengths[edge];
    } else if (bend < -45) {
      grooves += surface.lengths[edge];
      ++groove_count;
    }
  }
  if (oblique > 0.1 * all || grooves <= 0.03 * all) return std::nullopt;
  return grooves / groove_count;
}

}  // namespace precordia::detail

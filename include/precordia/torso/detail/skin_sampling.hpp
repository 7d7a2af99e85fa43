#pragma once

#include <vector>

#include "precordia/fem/space.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

/// Entries that read the torso's potential at the point of the skin closest to each electrode.
inline std::vector<Entry> skin_weights(const Surface& skin,
                                       const std::vector<NamedPoint>& electrodes,
                                       const Communicator& comm) {
  const SurfaceSearch search(skin.nodes, skin.triangles);
  const double size = extent_of(skin.nodes);
  std::vector<Entry> entries;
  for (Index row = 0; row < count(electrodes); ++row) {
    const NamedPoint& electrode = electrodes[row];
    const SurfacePoint nearest = search.closest(electrode.position);
    const std::string place = text("electrode ", electrode.name, " at ", electrode.position, " is ",
                                   rounded(nearest.distance), " mm from the skin. ");
    if (!(nearest.distance <= size / 20))
      throw InputError(place +
                       "Give its position in mm, in the axes of the torso's mesh, or name its unit "
                       "in torso.electrodes_unit.");
    if (nearest.distance > size / 60) comm.warn(place + "It reads the closest point.");
    skin.shape_functions(nearest.triangle, nearest.weights, [&](Index node, double value) {
      entries.push_back({row, skin.unknowns[node], value});
    });
  }
  return entries;
}

}  // namespace precordia::detail

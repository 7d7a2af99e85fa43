#pragma once

#include <algorithm>
#include <set>
#include <vector>

#include "precordia/fem/surface.hpp"
#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

struct TorsoBoundaries {
  Surface cavity;  ///< where it meets the heart
  Surface skin;
};

/// Divides a torso's boundary. The skin is its widest piece, and the cavity has
/// the given tags or, if there are none, is all the rest.
inline TorsoBoundaries torso_boundaries(const Mesh& mesh, const Surface& boundary,
                                        const std::vector<int>& tags) {
  const std::vector<char> outermost = on_outermost_piece(boundary.nodes, boundary.triangles);
  const auto outside = [&](Index t) { return outermost[boundary.triangles[t][0]] != 0; };

  std::vector<Triangle> faces = boundary.triangles;
  for (Index& node : faces | std::views::join) node = boundary.numbers[node];
  const std::vector<int> found = tags_of(mesh, faces, tags);
  const std::set<int> present(found.begin(), found.end());
  for (const int tag : tags)
    require_tag(mesh, present, tag, "boundary triangle", "torso.interface");
  const auto meets_heart = [&](Index t) {
    return tags.empty() ? !outside(t) : std::ranges::count(tags, found[t]) > 0;
  };

  TorsoBoundaries parts{part_of(boundary, meets_heart),
                        part_of(boundary, [&](Index t) { return outside(t) && !meets_heart(t); })};
  if (parts.cavity.triangles.empty()) {
    throw InputError(mesh.name +
                     ": has no cavity for the heart. Leave the myocardium out of the torso's "
                     "mesh, or name the surface that meets it in torso.interface.");
  }
  if (parts.skin.triangles.empty()) {
    throw InputError(
        text(mesh.name, ": torso.interface, with tags ", listed(tags),
             ", takes in the whole skin. Name only the surface that meets the heart."));
  }
  return parts;
}

}  // namespace precordia::detail

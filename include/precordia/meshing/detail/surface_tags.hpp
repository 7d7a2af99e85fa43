#pragma once

#include <utility>
#include <vector>

#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/meshing/anatomy.hpp"

namespace precordia::detail {

/// A heart's mesh with the given surfaces as its triangles, under the tags of anatomy.hpp.
inline Mesh with_tagged_surfaces(Mesh heart, const HeartSurfaces& surfaces) {
  heart.triangles.clear();
  heart.triangle_tags.clear();
  for (const auto& [part, tag] : {std::pair(&surfaces.epicardium, epicardium_tag),
                                  {&surfaces.lv, lv_tag},
                                  {&surfaces.rv, rv_tag},
                                  {&surfaces.base, base_tag}}) {
    heart.triangles.insert(heart.triangles.end(), part->begin(), part->end());
    heart.triangle_tags.resize(heart.triangles.size(), tag);
  }
  return heart;
}

/// Gives each triangle of a torso's cavity that has the tag `plain` the tag of the heart's nearest.
inline void tag_cavity_like(const Mesh& heart, int plain, Mesh& torso) {
  const SurfaceSearch search(heart.nodes, heart.triangles);
  const std::vector<char> skin = on_outermost_piece(torso.nodes, torso.triangles);
  for (Index t = 0; t < count(torso.triangles); ++t) {
    if (torso.triangle_tags[t] != plain || skin[torso.triangles[t][0]] != 0) continue;
    torso.triangle_tags[t] =
        heart.triangle_tags[search.closest(centroid(torso.nodes, torso.triangles[t])).triangle];
  }
}

}  // namespace precordia::detail

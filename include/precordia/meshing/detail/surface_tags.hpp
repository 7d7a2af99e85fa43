#pragma once

#include <utility>

#include "precordia/anatomy/detail/heart_surfaces.hpp"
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

}  // namespace precordia::detail

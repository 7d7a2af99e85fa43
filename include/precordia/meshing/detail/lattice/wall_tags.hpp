#pragma once

#include <algorithm>
#include <concepts>
#include <map>
#include <vector>

#include "precordia/mesh/detail/closed_surface.hpp"
#include "precordia/meshing/anatomy.hpp"

namespace precordia::detail {

/// What a triangle of a heart's boundary seems to be, to judge by itself alone.
struct WallFace {
  int tag = epicardium_tag;
  bool may_be_base = false;
};

/// Gives each small island of one tag the tag that it borders most.
inline void absorb_tag_islands(const ClosedSurface& surface, std::vector<int>& tags) {
  constexpr double largest_island = 0.002;  // of the whole area
  for (const int tag : {base_tag, lv_tag, rv_tag, epicardium_tag}) {
    TriangleSet own(tags.size());
    std::ranges::transform(tags, own.begin(), [tag](int other) { return other == tag ? 1 : 0; });
    for (const std::vector<Index>& patch : surface.patches(own)) {
      if (surface.area_of(patch) > largest_island * surface.area) continue;
      std::map<int, double> borders{{tag, 0}};
      for (const Index t : patch) {
        for (Index edge = 3 * t; edge < 3 * t + 3; ++edge) {
          if (own[surface.across(edge)] == 0)
            borders[tags[surface.across(edge)]] += surface.lengths[edge];
        }
      }
      const int most =
          std::ranges::max_element(borders, {}, [](const auto& b) { return b.second; })->first;
      for (const Index t : patch) tags[t] = most;
    }
  }
}

/// The fraction of the cavities' rims that lies against the base.
inline double rims_on_base(const ClosedSurface& surface, const std::vector<int>& tags) {
  double rims = 0, on_base = 0;
  for (Index edge = 0; edge < 3 * surface.size(); ++edge) {
    const int own = tags[edge / 3], other = tags[surface.across(edge)];
    if ((own != lv_tag && own != rv_tag) || other == own) continue;
    rims += surface.lengths[edge];
    if (other == base_tag) on_base += surface.lengths[edge];
  }
  return rims > 0 ? on_base / rims : 0;
}

/// Tags a heart's boundary by `face_at(centre, outward normal)`. There is a base only if the
/// cavities open into it nearly all round, as a part of one would skew the coordinates.
template <std::invocable<Point, Point> FaceAt>
void tag_walls(Mesh& heart, const FaceAt& face_at) {
  constexpr double least_on_base = 0.75;
  const ClosedSurface surface(heart);
  std::vector<int> plain, with_base;
  for (Index t = 0; t < surface.size(); ++t) {
    const WallFace face = face_at(surface.centres[t], surface.normals[t]);
    plain.push_back(face.tag);
    with_base.push_back(face.may_be_base ? base_tag : face.tag);
  }
  absorb_tag_islands(surface, plain);
  absorb_tag_islands(surface, with_base);
  heart.triangles = surface.triangles;
  heart.triangle_tags = rims_on_base(surface, with_base) >= least_on_base ? with_base : plain;
}

}  // namespace precordia::detail

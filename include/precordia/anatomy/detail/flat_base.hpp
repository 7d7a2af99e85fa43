#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "precordia/mesh/detail/closed_surface.hpp"

namespace precordia::detail {

/// Whether a set of triangles lies close to one plane across `axis` and ends at sharp edges.
inline bool is_sharp_plane(const ClosedSurface& surface, const TriangleSet& set,
                           const Point& axis) {
  constexpr double sharp_bend = 30 * degree;
  constexpr double least_sharp_outline = 0.8;  // of the outline's length
  constexpr double largest_deviation =
      0.05;  // from the plane: root mean square, in the body's radii
  const Point& origin = surface.centres.front();
  double area = 0;
  double first_moment = 0;
  double second_moment = 0;
  double outline = 0;
  double sharp = 0;
  for (Index t = 0; t < surface.size(); ++t) {
    if (set[t] == 0) continue;
    const double height = axis.dot(surface.centres[t] - origin);
    area += surface.areas[t];
    first_moment += surface.areas[t] * height;
    second_moment += surface.areas[t] * height * height;
    for (Index edge = 3 * t; edge < 3 * t + 3; ++edge) {
      if (set[surface.across(edge)] != 0) continue;
      outline += surface.lengths[edge];
      if (surface.bend(edge) > sharp_bend) sharp += surface.lengths[edge];
    }
  }
  if (area == 0) return false;
  const double variance = second_moment / area - std::pow(first_moment / area, 2);
  return variance < std::pow(largest_deviation * surface.radius, 2) &&
         sharp > least_sharp_outline * outline;
}

/// The flat cut into which the cavities open, or an empty set if they do not open into one.
inline TriangleSet flat_base(const ClosedSurface& surface, const TriangleSet& cavities) {
  constexpr double largest_tilt = 20 * degree;  // of a triangle of the cut
  constexpr double least_rim_on_base = 0.75;    // of the length of the cavities' rims
  // By the divergence theorem, a lining's normals add up to the normal of its mouth.
  Point axis = Point::Zero();
  for (Index t = 0; t < surface.size(); ++t) {
    if (cavities[t] != 0) axis += surface.areas[t] * surface.normals[t];
  }
  axis.normalize();
  const auto rim_beside = [&](Index t) {
    double length = 0;
    for (Index edge = 3 * t; edge < 3 * t + 3; ++edge) {
      if (cavities[t] == 0 && cavities[surface.across(edge)] != 0) length += surface.lengths[edge];
    }
    return length;
  };

  TriangleSet level(surface.size());
  double rim = 0;
  for (Index t = 0; t < surface.size(); ++t) {
    level[t] = surface.normals[t].dot(axis) > std::cos(largest_tilt) ? 1 : 0;
    rim += rim_beside(t);
  }
  TriangleSet base(surface.size());
  double rim_on_base = 0;
  for (const auto& patch : surface.patches(level)) {
    double shared = 0;
    for (const Index t : patch) shared += rim_beside(t);
    if (shared == 0) continue;
    rim_on_base += shared;
    for (const Index t : patch) base[t] = 1;
  }
  if (rim_on_base < least_rim_on_base * rim || !is_sharp_plane(surface, base, axis))
    std::ranges::fill(base, 0);
  return base;
}

}  // namespace precordia::detail

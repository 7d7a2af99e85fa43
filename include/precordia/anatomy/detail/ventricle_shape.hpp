#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/cavities.hpp"

namespace precordia::detail {

/// The measures by which a left ventricle differs from a right one.
struct VentricleShape {
  double free_wall = 0;        ///< median thickness, in the mesh's units
  double roundness = 0;        ///< mean chord over that of a sphere of the same area
  double septal_fraction = 0;  ///< of the lining, with the other cavity behind it
  double septal_bulge = 0;     ///< curvature times the heart's radius; positive into this cavity
};

/// The mean curvature of a patch, from a least-squares fit of n - <n> = curvature (x - <x>).
inline double fitted_curvature(const ClosedSurface& surface, const std::vector<Index>& patch) {
  const double area = surface.area_of(patch);
  Point middle = Point::Zero();
  for (const Index t : patch) middle += surface.areas[t] / area * surface.centres[t];
  double fanning = 0;
  double spread = 0;
  for (const Index t : patch) {
    fanning += surface.areas[t] * surface.normals[t].dot(surface.centres[t] - middle);
    spread += surface.areas[t] * (surface.centres[t] - middle).squaredNorm();
  }
  return spread > 0 ? fanning / spread : 0;
}

inline VentricleShape ventricle_shape(const ClosedSurface& surface, const RayCaster& caster,
                                      const SurfaceViews& views, const TriangleSet& cavity,
                                      const TriangleSet& other) {
  std::vector<Index> septum;
  std::vector<std::pair<double, double>> walls;  // thickness and area
  double area = 0;
  double wall_area = 0;
  double chords = 0;
  double chord_weight = 0;
  for (Index t = 0; t < surface.size(); ++t) {
    if (cavity[t] == 0 || surface.areas[t] == 0) continue;
    area += surface.areas[t];
    for (const Index seen : views.rays_of(t)) {
      if (seen < 0) continue;
      chords += surface.areas[t] * (surface.centres[seen] - surface.centres[t]).norm();
      chord_weight += surface.areas[t];
    }
    const RayHit behind = caster.first_hit(surface.centres[t], -surface.normals[t], t);
    if (behind.triangle < 0 || cavity[behind.triangle] != 0) continue;
    if (other[behind.triangle] != 0) {
      septum.push_back(t);
    } else {
      walls.emplace_back(behind.distance, surface.areas[t]);
      wall_area += surface.areas[t];
    }
  }
  if (chord_weight == 0) return {};
  const double sphere_chord = 2.0 / 3 * std::sqrt(area / std::numbers::pi);
  VentricleShape shape{.roundness = chords / chord_weight / sphere_chord,
                       .septal_fraction = surface.area_of(septum) / area,
                       .septal_bulge = fitted_curvature(surface, septum) * surface.radius};
  std::ranges::sort(walls);
  double thinner = 0;
  for (const auto& [thickness, weight] : walls) {
    shape.free_wall = thickness;
    thinner += weight;
    if (thinner > wall_area / 2) break;
  }
  return shape;
}

/// Whether the first of two ventricles is the left, if their shapes tell. The left has the thicker
/// wall and the rounder cavity, and the septum bulges away from it. Two of these must be clear and
/// agree. The septum may not be outvoted: disease and trabeculae upset the other two more readily.
inline std::optional<bool> first_is_left(const VentricleShape& a, const VentricleShape& b) {
  // The least differences that count as clear.
  constexpr double wall_ratio = 1.15, roundness_ratio = 1.05, least_bulge = 0.2;
  const auto vote = [](bool first, bool second) { return (first ? 1 : 0) - (second ? 1 : 0); };
  const auto larger = [&vote](double first, double second, double factor) {
    return vote(first > factor * second, second > factor * first);
  };
  const int wall = larger(a.free_wall, b.free_wall, wall_ratio);
  const int round = larger(a.roundness, b.roundness, roundness_ratio);
  const double bulge = (b.septal_bulge - a.septal_bulge) / 2;
  const int septum = vote(bulge > least_bulge, bulge < -least_bulge);
  for (const int side : {1, -1}) {
    const bool agreed = septum == side ? wall == side || round == side
                                       : septum == 0 && wall == side && round == side;
    if (agreed) return side == 1;
  }
  return std::nullopt;
}

}  // namespace precordia::detail

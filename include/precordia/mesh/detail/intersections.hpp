#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/detail/ray_casting.hpp"

namespace precordia::detail {

/// An edge that passes through a triangle, or ends on it, without sharing a node with it.
struct Intersection {
  Point place;
  Edge edge;
  Index triangle;
};

/// Up to `limit` places where a surface meets itself. What lies within `tolerance` touches.
inline std::vector<Intersection> intersections(const Mesh& surface, double tolerance, Index limit) {
  const std::vector<Point>& nodes = surface.nodes;
  const RayCaster caster(nodes, surface.triangles);
  std::vector<Intersection> found;
  const Edges edges(surface);
  for (const Edge& edge : edges.all()) {
    const Point along = nodes[edge[1]] - nodes[edge[0]];
    const Point direction = along.normalized();
    const Point origin = nodes[edge[0]] - tolerance * direction;
    const auto foreign = [&](Index t) {
      const Triangle& corners = surface.triangles[t];
      // Where a ray meets a plane that it lies in is a matter of rounding.
      return std::ranges::find_first_of(corners, edge) == corners.end() &&
             std::abs(area_vector(nodes, corners).normalized().dot(direction)) > 1e-6;
    };
    const RayHit hit = caster.first_hit(origin, direction, foreign, along.norm() + 2 * tolerance);
    if (hit.triangle < 0) continue;
    found.push_back({origin + hit.distance * direction, edge, hit.triangle});
    if (count(found) == limit) break;
  }
  return found;
}

/// Tells the inside of a closed surface from its outside, whatever the winding of its triangles.
class Enclosure {
 public:
  Enclosure(const std::vector<Point>& nodes, const std::vector<Triangle>& triangles)
      : caster_(nodes, triangles) {}

  /// A ray from inside crosses the surface an odd number of times. Three vote, as one may graze it.
  [[nodiscard]] bool contains(const Point& point) const {
    int votes = 0;
    // Their slopes are irrational, or they would run through the edges of a surface of voxels.
    for (const Point& ray :
         {Point(1, std::sqrt(2.0), std::sqrt(5.0)), Point(-std::sqrt(7.0), std::sqrt(3.0), -1),
          Point(1, -std::sqrt(11.0), -std::sqrt(2.0))}) {
      std::vector<Index> crossed;
      const auto fresh = [&crossed](Index t) { return std::ranges::count(crossed, t) == 0; };
      for (Index t = 0; (t = caster_.first_hit(point, ray.normalized(), fresh).triangle) >= 0;)
        crossed.push_back(t);
      votes += count(crossed) % 2;
    }
    return votes >= 2;
  }

 private:
  RayCaster caster_;
};

}  // namespace precordia::detail

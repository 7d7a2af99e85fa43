#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/closed_surface.hpp"
#include "precordia/mesh/detail/minimum_cut.hpp"
#include "precordia/mesh/detail/ray_casting.hpp"

namespace precordia::detail {

/// What each triangle of a surface sees of the others, along rays spread by Lambert's cosine law.
/// The rays are laid out in each triangle's own frame, so they turn with the mesh.
class SurfaceViews {
 public:
  SurfaceViews(const std::vector<Point>& nodes, const ClosedSurface& surface,
               const RayCaster& caster, Index rays_each)
      : surface_(surface), rays_each_(rays_each) {
    // Hits this close, about 3 mm in an adult, show roughness (a voxel's step) rather than shape.
    const double roughness = 0.07 * surface.radius;
    const auto fraction = [](double x) { return x - std::floor(x); };
    seen_.reserve(static_cast<std::size_t>(surface.size()) * rays_each);
    for (Index t = 0; t < surface.size(); ++t) {
      const Point& corner = nodes[surface.triangles[t][0]];
      const Point first = nodes[surface.triangles[t][1]] - corner;
      const Point second = nodes[surface.triangles[t][2]] - corner;
      const Point& normal = surface.normals[t];
      const Point along = first.normalized();
      const Point aside = normal.cross(along);
      for (Index ray = 0; ray < rays_each; ++ray) {
        // Multiples of unrelated irrational numbers fill the triangle and the hemisphere evenly.
        const auto serial = static_cast<double>(seen_.size() + 1);
        const double out = std::sqrt(fraction(serial * std::numbers::sqrt2));
        const double side = fraction(serial * std::numbers::sqrt3);
        const double turn = 360 * degree * fraction(serial * std::numbers::phi);
        const double sine_squared = (ray + fraction((t + 1) * std::numbers::e)) / rays_each;
        const Point direction =
            std::sqrt(1 - sine_squared) * normal +
            std::sqrt(sine_squared) * (std::cos(turn) * along + std::sin(turn) * aside);
        const Point origin = corner + out * ((1 - side) * first + side * second);
        const RayHit hit =
            surface.areas[t] > 0 ? caster.first_hit(origin, direction, t) : RayHit{t, 0};
        seen_.push_back(hit.distance < roughness ? too_close : hit.triangle);
      }
    }
  }

  /// For each triangle, its area times the amount by which the fraction of its view that `target`
  /// fills exceeds `threshold`.
  [[nodiscard]] std::vector<double> surplus(const TriangleSet& target, double threshold) const {
    std::vector<double> result(surface_.size());
    for (Index t = 0; t < surface_.size(); ++t) {
      for (const Index seen : rays_of(t)) {
        if (seen != too_close) result[t] += (seen >= 0 && target[seen] != 0 ? 1 : 0) - threshold;
      }
      result[t] *= surface_.areas[t] / rays_each_;
    }
    return result;
  }

  /// The triangle that each ray meets; negative if it meets none, or one too close to count.
  [[nodiscard]] std::span<const Index> rays_of(Index triangle) const {
    return std::span(seen_).subspan(static_cast<std::size_t>(triangle) * rays_each_, rays_each_);
  }

 private:
  static constexpr Index too_close = -2;

  const ClosedSurface& surface_;
  Index rays_each_;
  std::vector<Index> seen_;
};

/// A ventricle's lining is 10 to 30% of a heart's surface. Hollows below this fraction are grooves.
inline constexpr double smallest_cavity = 0.04;

/// Whether the body hides enough of its own view to have a cavity at all.
inline bool is_hollow(const ClosedSurface& surface, const SurfaceViews& views) {
  double hidden = 0;
  for (const double area : views.surplus(TriangleSet(surface.size(), 1), 0)) hidden += area;
  return hidden > smallest_cavity / 2 * surface.area;
}

/// The cost, as an area, of running a cavity's rim along each half-edge. It keeps the rim short
/// and draws it to ridges.
inline std::vector<double> rim_costs(const ClosedSurface& surface) {
  const double width = 0.05 * surface.radius;
  const double ridge = 30 * degree;
  std::vector<double> costs(surface.lengths.size());
  for (Index edge = 0; edge < count(costs); ++edge) {
    costs[edge] =
        width * surface.lengths[edge] * std::exp(-std::max(surface.bend(edge), 0.0) / ridge);
  }
  return costs;
}

/// Widens the depths of a cavity to its rim. At the edge of a square cut the cavity fills half of
/// the view from its wall and none of the view from the cut, so the rim is put at a quarter. Only
/// the cavity itself counts, which keeps it from spilling into a groove beside its mouth.
inline TriangleSet widened_to_rim(const ClosedSurface& surface, const SurfaceViews& views,
                                  const std::vector<double>& costs,
                                  const std::vector<Index>& depths) {
  TriangleSet cavity(surface.size());
  for (const Index t : depths) cavity[t] = 1;
  // What a round adds is seen in the next, and brings a little more with it.
  for (int round = 0; round < 3; ++round) {
    const auto patches = surface.patches(minimum_cut(surface, views.surplus(cavity, 0.25), costs));
    TriangleSet wider(surface.size());
    for (const auto& patch : patches) {
      if (std::ranges::none_of(patch, [&](Index t) { return cavity[t] != 0; })) continue;
      for (const Index t : patch) wider[t] = 1;
    }
    if (wider == cavity) break;
    cavity = std::move(wider);
  }
  return cavity;
}

/// The linings of a body's large cavities, the largest first. A cavity's depths are a patch from
/// which the body hides more than half of the view, so that it is deeper than a hemisphere.
inline std::vector<TriangleSet> find_cavities(const ClosedSurface& surface,
                                              const SurfaceViews& views) {
  const std::vector<double> costs = rim_costs(surface);
  const TriangleSet body(surface.size(), 1);
  std::vector<TriangleSet> cavities;
  for (const auto& depths :
       surface.patches(minimum_cut(surface, views.surplus(body, 0.5), costs))) {
    if (surface.area_of(depths) < smallest_cavity * surface.area) break;
    cavities.push_back(widened_to_rim(surface, views, costs, depths));
  }
  return cavities;
}

}  // namespace precordia::detail

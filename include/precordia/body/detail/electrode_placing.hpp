#pragma once

#include <cmath>
#include <numbers>
#include <span>
#include <string>
#include <vector>

#include "precordia/body/detail/trunk_fit.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/intersections.hpp"

namespace precordia::detail {

inline std::vector<SkinPoint> skin_points(const std::vector<NamedPoint>& electrodes) {
  std::vector<SkinPoint> points;
  points.reserve(electrodes.size());
  for (const NamedPoint& electrode : electrodes) points.push_back({electrode.position});
  const std::vector<std::string> names = names_of(electrodes);
  for (const ElectrodeSite& site : electrode_sites) {
    auto found = find_electrode(names, site.name);
    if (!found && site.name == "RL") found = find_name(names, "N");
    if (found) points[*found].site = site;
  }
  return points;
}

/// The outer surface of a torso.
class Skin {
 public:
  explicit Skin(const Mesh& torso)
      : torso_(torso), triangles_(outer_triangles(torso)), search_(torso.nodes, triangles_) {}

  /// The standard nine, for a body that lies in this skin as given.
  [[nodiscard]] std::vector<NamedPoint> electrodes(const Eigen::Affine3d& body) const {
    std::vector<NamedPoint> all;
    for (const ElectrodeSite& site : std::span(electrode_sites).first(standard_electrodes.size()))
      all.push_back({std::string(site.name), search_.closest(body * site.position()).position});
    return all;
  }

  /// How the body lies in this skin, by the part of the chest that the heart sees.
  [[nodiscard]] Eigen::Affine3d body_around(const PosedHeart& heart) const {
    if (!Enclosure(torso_.nodes, triangles_).contains(heart.centre))
      throw InputError(text(heart.surface.name, ": lies outside ", torso_.name, ", at ",
                            heart.centre,
                            ", so no electrodes can be placed. Check heart.unit and torso.unit, or "
                            "set heart.translate."));
    constexpr int rays = 400;
    constexpr double chest_reach = 260;  // mm
    const RayCaster caster(torso_.nodes, triangles_);
    const Eigen::Matrix3d axes = heart.typical_body().linear() / heart.scale;
    std::vector<SkinPoint> seen;
    for (int ray = 0; ray < rays; ++ray) {
      // A Fibonacci spiral spreads them evenly.
      const double z = 1 - (2 * ray + 1.0) / rays, turn = 360 * degree * std::numbers::phi * ray;
      const Point direction = axes * Point(std::sqrt(1 - z * z) * std::cos(turn),
                                           std::sqrt(1 - z * z) * std::sin(turn), z);
      const double distance = caster.first_hit(heart.centre, direction).distance;
      if (distance < chest_reach * heart.scale)
        seen.push_back({heart.centre + distance * direction});
    }
    return TrunkFit(heart, seen)();
  }

 private:
  static std::vector<Triangle> outer_triangles(const Mesh& torso) {
    std::vector<Triangle> triangles = boundary_triangles(torso);
    const std::vector<char> outermost = on_outermost_piece(torso.nodes, triangles);
    std::erase_if(triangles, [&](const Triangle& t) { return outermost[t[0]] == 0; });
    return triangles;
  }

  const Mesh& torso_;
  std::vector<Triangle> triangles_;
  SurfaceSearch search_;
};

}  // namespace precordia::detail

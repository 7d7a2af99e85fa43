#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "precordia/fit/detail/even_points.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/edges.hpp"
#include "precordia/tissue/detail/map_factors.hpp"
#include "precordia/tissue/early_sites.hpp"

namespace precordia::detail {

/// The places of a heart at which a fit sets values. They follow from the mesh alone.
class FitSites {
 public:
  /// Without `has_t_wave`, one factor serves the whole heart.
  FitSites(const Myocardium& myocardium, bool has_t_wave)
      : mesh_(myocardium.heart().mesh()),
        surface_(boundary_triangles(mesh_)),
        search_(mesh_.nodes, surface_) {
    // In mm: no place is further from one.
    constexpr double site_spacing = 11, map_spacing = 18;
    constexpr double highest_site = 0.9;  // the Purkinje network stops short of the base
    constexpr Index most = 240;
    const auto points = myocardium.space().points();
    const std::vector<Location> locations = myocardium.locations();
    for (Index i = 0; i < count(points); ++i) {
      transmural.push_back(locations[i].transmural);
      if (myocardium.excitable()[i]) muscle.push_back(i);
    }
    radius = std::max(3.0, 1.1 * element_size(mesh_));
    for (const Ventricle branch : {Ventricle::left, Ventricle::right}) {
      std::vector<Index> lining = muscle;
      std::erase_if(lining, [&](Index i) {
        return locations[i].ventricle != branch || locations[i].transmural > 1e-3 ||
               locations[i].apicobasal > highest_site;
      });
      for (const Index i : evenly_spaced(points, lining, site_spacing, most / 2)) {
        early_sites.push_back({points[i], radius, 0, branch});
        early_unknowns.push_back(i);
      }
    }
    for (const Index i : evenly_spaced(points, muscle, map_spacing, has_t_wave ? most : 1))
      map.points.push_back({points[i]});
    map.width = 0.55 * map_spacing;
    constexpr double speed_spacing = 22;
    for (const Index i : evenly_spaced(points, muscle, speed_spacing, most))
      speed_map.points.push_back({points[i]});
    speed_map.width = 0.55 * speed_spacing;
    for (const Point& point : points) speed_weights.push_back(map_weights(speed_map, point));
  }

  /// A point itself if it is in the heart, and else the closest point of its surface.
  [[nodiscard]] Point within_heart(const Point& point) const {
    const SurfacePoint nearest = search_.closest(point);
    const Triangle& triangle = surface_[nearest.triangle];
    const Point foot = nearest.position;
    // Beside a sharp edge, the normal of the closest face may not tell. Such a point is near the
    // surface.
    const double side = area_vector(mesh_.nodes, triangle).normalized().dot(point - foot);
    return side < -0.5 * nearest.distance ? point : foot;
  }

  std::vector<Index> muscle;       ///< the excitable unknowns
  std::vector<double> transmural;  ///< by unknown
  double radius = 0;               ///< of a site or a focus, mm
  std::vector<EarlySite> early_sites;
  std::vector<Index> early_unknowns;  ///< at their centres
  FactorMap map;                      ///< for the cells
  FactorMap speed_map;
  /// By unknown; see map_weights.
  std::vector<std::vector<std::pair<Index, double>>> speed_weights;

 private:
  const Mesh& mesh_;
  std::vector<Triangle> surface_;
  SurfaceSearch search_;
};

}  // namespace precordia::detail

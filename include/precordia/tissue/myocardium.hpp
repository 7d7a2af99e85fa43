#pragma once

#include <string>
#include <vector>

#include "precordia/mesh/detail/field_review.hpp"
#include "precordia/tissue/detail/reviews.hpp"
#include "precordia/tissue/detail/tissue_map.hpp"

namespace precordia {

class Myocardium;

namespace detail {
const TissueMap& map_of(const Myocardium& myocardium);
}  // namespace detail

/// Unit vectors at right angles, in the axes of the heart's mesh.
struct FibreFrame {
  Point fibre;
  Point sheet;
  Point normal;
};

/// This rank's share of a heart's muscle: its unknowns, fibres, conductivities and zones. An EP
/// model is built from it. It holds the whole Heart, so a model keeps only what it needs, such as a
/// copy of the Space. Elements are numbered as in Space::element.
class Myocardium {
 public:
  /// Collective. It checks the tissue and its regions against the heart.
  explicit Myocardium(const Heart& heart, const Tissue& tissue = {})
      : heart_(heart),
        regions_(detail::labelled(tissue.regions, "region")),
        space_(volume_space(heart, tissue.order)),
        map_(heart, space_, tissue, regions_),
        excitable_(detail::excitable_unknowns(space_, map_)) {
    if (std::holds_alternative<RuleBased>(tissue.fibres))
      detail::review_unused_fibres(detail::anatomy_of(heart).input(), heart.communicator());
    for (const Region& region : regions_) detail::review_region(region, heart.communicator());
  }

  [[nodiscard]] const Heart& heart() const { return heart_; }
  [[nodiscard]] const Space& space() const { return space_; }

  /// The tissue's regions, each with a label.
  [[nodiscard]] const std::vector<Region>& regions() const { return regions_; }

  [[nodiscard]] FibreFrame frame(Index element) const {
    const auto& [fibre, sheet] = map_.orientation(element);
    return {fibre, sheet, fibre.cross(sheet)};
  }

  /// With the regions applied. It is zero in scar.
  [[nodiscard]] Intracellular intracellular(Index element) const {
    const Eigen::Array3d& values = map_.conductivities(element).intra;
    return {values[0], values[1], values[2]};
  }

  [[nodiscard]] Extracellular extracellular(Index element) const {
    const Eigen::Array3d& values = map_.conductivities(element).extra;
    return {values[0], values[1], values[2]};
  }

  /// For each of this rank's unknowns, false if it lies inside scar.
  [[nodiscard]] const Eigen::ArrayX<bool>& excitable() const { return excitable_; }

  /// Collective. The ventricular coordinates of this rank's unknowns.
  [[nodiscard]] std::vector<Location> locations() const {
    const detail::Ventricles& ventricles =
        detail::anatomy_of(heart_).ventricles("ventricular coordinates");
    std::vector<Location> all(space_.points().size());
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = ventricles.location(ventricles.at(detail::local_of(space_).ancestors[i]));
    return all;
  }

  /// Collective. This rank's unknowns in a zone. If no rank has any, it throws an InputError that
  /// starts with `label`.
  [[nodiscard]] std::vector<Index> unknowns_in(const Zone& zone,
                                               const std::string& label = "a zone") const {
    const detail::ZoneFinder finder(zone, heart_, space_, label);
    return finder.reached(finder.unknowns());
  }

  /// Collective. Likewise, the elements whose centroid is in the zone.
  [[nodiscard]] std::vector<Index> elements_in(const Zone& zone,
                                               const std::string& label = "a zone") const {
    const detail::ZoneFinder finder(zone, heart_, space_, label);
    return finder.reached(finder.elements());
  }

 private:
  friend const detail::TissueMap& detail::map_of(const Myocardium& myocardium);

  static Space volume_space(const Heart& heart, int order) {
    detail::require_volume(detail::anatomy_of(heart).input(),
                           "a heart with a transmembrane potential");
    return detail::anatomy_of(heart).space(order);
  }

  Heart heart_;
  std::vector<Region> regions_;
  Space space_;
  detail::TissueMap map_;
  Eigen::ArrayX<bool> excitable_;
};

inline const detail::TissueMap& detail::map_of(const Myocardium& myocardium) {
  return myocardium.map_;
}

}  // namespace precordia

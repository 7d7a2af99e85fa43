#pragma once

#include <optional>
#include <vector>

#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// The rule-based fibres on the endocardia and the epicardium. An element has the fibres of its
/// centroid, so none has the extreme angles that the rule gives to the surfaces. Yet those carry
/// the earliest wave in many directions, and without them a wave in a thin wall is late.
class SurfaceFibres {
 public:
  /// Collective. With fibres that the user gives, it holds none.
  explicit SurfaceFibres(const Myocardium& myocardium) {
    const LocalMesh& local = local_of(myocardium.space());
    place_of_.assign(local.points.size(), -1);
    const std::optional<RuleBased>& rule = map_of(myocardium).rule();
    if (!rule) return;
    const Ventricles& ventricles = anatomy_of(myocardium.heart()).ventricles("rule-based fibres");
    for (Index i = 0; i < count(place_of_); ++i) {
      const WallPoint point = ventricles.at(local.ancestors[i]);
      if (point.transmural() > 0 && point.transmural() < 1) continue;
      place_of_[i] = count(places_);
      Place& place = places_.emplace_back();
      place.potential = static_cast<float>(point.potential);
      const Frame frame = frame_of(*rule, point);
      for (int k = 0; k < 3; ++k) place.axes.row(k) = frame[k].cast<float>();
    }
  }

  /// Whether an unknown lies on a surface.
  [[nodiscard]] bool holds(Index unknown) const { return place_of_[unknown] >= 0; }

  /// Whether two unknowns, owned or ghosts, lie on the same surface.
  [[nodiscard]] bool joins(Index from, Index to) const {
    return place_of_[from] >= 0 && place_of_[to] >= 0 &&
           places_[place_of_[from]].potential == places_[place_of_[to]].potential;
  }

  /// The time along the `offset` between two such unknowns, given the inverses of the three speeds.
  [[nodiscard]] double travel(Index from, Index to, const Eigen::Vector3f& offset,
                              const Eigen::Vector3f& slowness) const {
    const auto at = [&](Index i) {
      return (places_[place_of_[i]].axes * offset).cwiseProduct(slowness).norm();
    };
    return (at(from) + at(to)) / 2;
  }

 private:
  struct Place {
    float potential = 0;   // names the surface; see WallPoint
    Eigen::Matrix3f axes;  // rows of fibre, sheet and normal
  };

  std::vector<Index> place_of_;  // by unknown; -1 inside the wall
  std::vector<Place> places_;
};

}  // namespace precordia::detail

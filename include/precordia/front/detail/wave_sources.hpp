#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_stencil.hpp"
#include "precordia/tissue/stimulation.hpp"

namespace precordia::detail {

/// A stimulus's zone as a source of the eikonal equation. The wave starts from the zone's own
/// surface, wherever that cuts the edges, and not from the nodes that happen to lie inside.
class WaveSource {
 public:
  /// Collective.
  WaveSource(const Myocardium& myocardium, const Stimulation::Site& site,
             const EikonalStencil& stencil)
      : stimulus_(site.stimulus), inside_(site.unknowns) {
    const Space& space = myocardium.space();
    const ZoneFinder finder(stimulus_.zone, myocardium.heart(), space, stimulus_.label);
    Vector marks = Vector::Zero(count(space.points()));
    for (const Index i : inside_) marks[i] = 1;
    marks = space.with_ghosts(marks);
    for (Index j = 0; j < marks.size(); ++j) {
      if (marks[j] == 0) continue;
      for (const auto& [i, travel] : stencil.neighbours(j)) {
        if (i < count(space.points()) && marks[i] == 0)
          cuts_.push_back({i, j, std::max(1e-3, finder.fraction_outside(i, j))});
      }
    }
    std::ranges::sort(cuts_, {}, &Cut::outside);
  }

  [[nodiscard]] const Stimulus& stimulus() const { return stimulus_; }
  /// The owned unknowns in the zone.
  [[nodiscard]] const std::vector<Index>& inside() const { return inside_; }

  /// The owned unknowns next to the zone, each with its way from the surface.
  [[nodiscard]] std::vector<std::pair<Index, Ray>> border(const EikonalStencil& stencil) const {
    std::vector<std::pair<Index, Ray>> rays;
    for (auto next = cuts_.begin(); next != cuts_.end();) {
      const Index unknown = next->outside;
      const auto own = std::ranges::equal_range(next, cuts_.end(), unknown, {}, &Cut::outside);
      next = own.end();
      const Ray ray = stencil.ray_from_surface(unknown, [&own](Index neighbour) {
        const auto cut = std::ranges::find(own, neighbour, &Cut::inside);
        return cut == own.end() ? 0.0 : cut->fraction;
      });
      if (ray.element >= 0) rays.emplace_back(unknown, ray);
    }
    return rays;
  }

 private:
  struct Cut {
    Index outside;
    Index inside;
    double fraction;  // of the edge that is outside
  };

  Stimulus stimulus_;
  std::vector<Index> inside_;
  std::vector<Cut> cuts_;
};

}  // namespace precordia::detail

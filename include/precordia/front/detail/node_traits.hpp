#pragma once

#include <vector>

#include "precordia/tissue/detail/excitability.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// What a front must know of the cell at each of a rank's unknowns.
class NodeTraits {
 public:
  struct Traits {
    Foot foot;
    Restitution restitution;
  };

  /// Collective.
  NodeTraits(const Myocardium& myocardium, CellKinds& kinds)
      : overlaps_(count(myocardium.space().points())) {
    const std::vector<Region>& regions = myocardium.regions();
    for (Index r = 0; r < count(regions); ++r) {
      if (changes_cells(regions[r]))
        overlaps_.add(r, myocardium.unknowns_in(regions[r].zone, regions[r].label));
    }
    together(myocardium.space().communicator(), [&] {
      for (const std::vector<Index>& within : overlaps_.regions) {
        const Excitability& cells = kinds.in(within);
        traits_.push_back({cells.foot(), cells.restitution()});
      }
    });
  }

  [[nodiscard]] const Traits& operator[](Index unknown) const {
    return traits_[overlaps_.kind_of[unknown]];
  }
  [[nodiscard]] const std::vector<Index>& regions_of(Index unknown) const {
    return overlaps_.regions[overlaps_.kind_of[unknown]];
  }

 private:
  RegionOverlaps overlaps_;
  std::vector<Traits> traits_;
};

}  // namespace precordia::detail

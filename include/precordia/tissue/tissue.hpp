#pragma once

#include <vector>

#include "precordia/anatomy/fibres.hpp"
#include "precordia/core/units.hpp"
#include "precordia/tissue/region.hpp"

namespace precordia {

/// The myocardium as a conductor, and its finite elements.
struct Tissue {
  Fibres fibres = RuleBased{};
  Intracellular intra{0.17, 0.019,
                      0.019};  ///< with `extra`, the values that Niederer et al. (2011) use
  Extracellular extra{0.62, 0.24, 0.24};
  std::vector<Region> regions;
  int order = 1;  ///< of the elements: 1 or 2
};

}  // namespace precordia

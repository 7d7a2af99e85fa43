#pragma once

#include <array>
#include <vector>

#include "precordia/linalg/fields.hpp"

namespace precordia {

/// What a fit of the Eikonal model varies, or a derivative with respect to each of those numbers.
struct EikonalVariables {
  std::vector<double> onsets;  ///< ms: the start of each stimulus or early site
  /// Factors on the speeds along fibre, sheet and normal, in all regions, and on the fast layer's.
  std::array<double, 4> speed_factors{1, 1, 1, 1};
  Vector duration_changes;  ///< ms added to the action potential of each of this rank's unknowns
};

}  // namespace precordia

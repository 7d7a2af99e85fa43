#pragma once

#include <map>
#include <variant>
#include <vector>

#include "precordia/linalg/convergence.hpp"

namespace precordia {

/// The Params of both torso policies.
struct TorsoParams {
  /// In S/m: one value, or one for each tag of the tetrahedra.
  std::variant<double, std::map<int, double>> conductivity = 0.2;
  /// The tags of the triangles that meet the heart; the rest of the cavity is insulated. By
  /// default, all the boundary but the skin.
  std::vector<int> interface;
  int order = 1;       ///< of the elements: 1 or 2
  Convergence solver;  ///< for the torso, and for the heart's extracellular potential
};

}  // namespace precordia

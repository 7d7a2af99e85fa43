#pragma once

#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia {

/// What the labels of a segmentation mean. Each part may have several.
struct HeartLabels {
  std::vector<int> lv;          ///< the left ventricle's blood
  std::vector<int> rv;          ///< the right ventricle's blood; none for a left ventricle alone
  std::vector<int> myocardium;  ///< with the right ventricle's wall, or without it
  double rv_wall = 3.5;         ///< the thickness in mm that this wall gets if it has no label
};

/// The faces of the ventricles' walls, in mm, open at the base or at the valves. Each may come in
/// several parts, whose triangles may be wound either way.
struct WallSurfaces {
  std::vector<Mesh> epicardium;
  std::vector<Mesh> lv;
  std::vector<Mesh> rv;  ///< none for a left ventricle alone
};

}  // namespace precordia

#pragma once

#include <vector>

#include "precordia/anatomy/tags.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {

/// A heart, the torso around it, and electrodes on the skin.
struct Anatomy {
  Mesh heart;
  Mesh torso;
  std::vector<NamedPoint> electrodes;
};

/// The edge lengths to aim for in meshing, in mm.
struct AnatomySizes {
  double heart = 2;   ///< throughout the heart
  double cavity = 4;  ///< on the torso's side of the heart's surface
  double skin = 20;   ///< on the skin
};

}  // namespace precordia

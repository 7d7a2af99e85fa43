#pragma once

#include <vector>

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

/// @name The tags of the triangles that Precordia meshes
/// @{
inline constexpr int epicardium_tag = 1;
inline constexpr int lv_tag = 2;
inline constexpr int rv_tag = 3;
inline constexpr int base_tag = 4;
inline constexpr int skin_tag = 5;
/// @}

/// @name The tags of the tetrahedra that Precordia meshes
/// @{
inline constexpr int myocardium_tag = 10;
inline constexpr int body_tag = 20;
inline constexpr int lung_tag = 21;
inline constexpr int blood_tag = 22;
/// @}

}  // namespace precordia

#pragma once

#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia {

/// A fibre and a sheet direction, of any length. Without a sheet, it is taken across both the fibre
/// and the z axis (along x, for a fibre along z).
struct Orientation {
  Point fibre = Point::UnitX();
  Point sheet = Point::Zero();
};

/// One orientation for each tetrahedron of the input mesh.
struct ElementOrientations {
  std::vector<Orientation> values;
};

}  // namespace precordia

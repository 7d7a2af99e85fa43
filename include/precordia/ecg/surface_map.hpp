#pragma once

#include <Eigen/Core>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {

/// A nodal field on a triangulated surface, at one time or several.
struct SurfaceMap {
  std::vector<Point> nodes;
  std::vector<Triangle> triangles;  ///< in either orientation
  std::vector<double> times;        ///< ms, increasing; a single frame needs none
  Eigen::MatrixXf values;           ///< a row for each node, a column for each frame
};

}  // namespace precordia

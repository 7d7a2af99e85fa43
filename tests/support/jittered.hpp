#pragma once

#include <random>

#include "precordia/mesh/slab.hpp"

/// A slab whose nodes are moved at random by up to a fifth of the spacing, each within its faces.
inline precordia::Mesh jittered_slab(const precordia::Point& extent, double spacing,
                                     unsigned seed = 1) {
  precordia::Mesh mesh = precordia::slab(extent, spacing);
  std::mt19937 random(seed);
  for (precordia::Point& node : mesh.nodes) {
    for (int k = 0; k < 3; ++k) {
      const double shift = 0.4 * spacing * (static_cast<double>(random() % 1001) / 1000 - 0.5);
      if (node[k] > 1e-9 && node[k] < extent[k] - 1e-9) node[k] += shift;
    }
  }
  return mesh;
}

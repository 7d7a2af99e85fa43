#pragma once

#include <vector>

#include "precordia/mesh/slab.hpp"

/// A box with walls of 4 mm around a cavity from the origin to `size`, whose sides are even.
inline precordia::Mesh box_torso(const precordia::Point& size) {
  using namespace precordia;
  Mesh torso = slab(size + Point(8, 8, 8), 2);
  torso.name = "the box";
  for (Point& node : torso.nodes) node -= Point(4, 4, 4);
  torso.tetrahedron_tags.clear();
  std::erase_if(torso.tetrahedra, [&](const Tetrahedron& corners) {
    const Point centre = detail::centroid(torso.nodes, corners);
    return centre.minCoeff() > 0 && (size - centre).minCoeff() > 0;
  });
  return torso;
}

/// The nine standard ones on box_torso({6, 2, 2}). Lead I lies along x.
inline std::vector<precordia::NamedPoint> box_electrodes() {
  return {{"RA", {-4, 1, 6}}, {"LA", {10, 1, 6}},  {"LL", {6, 1, -4}},
          {"V1", {1, -4, 2}}, {"V2", {3, -4, 2}},  {"V3", {5, -4, 1}},
          {"V4", {7, -4, 0}}, {"V5", {10, -3, 0}}, {"V6", {10, 1, 0}}};
}

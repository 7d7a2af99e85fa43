#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "precordia/anatomy/location.hpp"
#include "precordia/core/geometry.hpp"

namespace precordia {

/// A ball around a point, or around a place given by ventricular coordinates.
struct Sphere {
  std::variant<Point, Location> centre = Point(Point::Zero());
  double radius = 0;  ///< mm
};

/// Aligned with the mesh's axes, between two opposite corners.
struct Box {
  Point from = Point::Zero();
  Point to = Point::Zero();
};

/// A closed interval of a ventricular coordinate. A rotational one runs upward from `from`, and may
/// pass through 180 degrees.
struct Interval {
  double from = 0;
  double to = 0;
};

/// A part of the heart: the tissue that meets every condition given. With none, all of it.
struct Zone {
  std::optional<Sphere> sphere;
  std::optional<Box> box;
  std::vector<int> tags;  ///< of tetrahedra
  std::optional<Ventricle> ventricle;
  std::optional<Interval> apicobasal;
  std::optional<Interval> transmural;
  std::optional<Interval> rotational;
};

}  // namespace precordia

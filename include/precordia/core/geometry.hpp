#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <ranges>
#include <string>
#include <vector>

namespace precordia {

/// Numbers nodes, elements and unknowns. It is 32 bits wide, as in Debian's hypre and METIS.
using Index = std::int32_t;

/// A position in mm, or a direction.
using Point = Eigen::Vector3d;

/// An electrode or a probe.
struct NamedPoint {
  std::string name;
  Point position = Point::Zero();
};

/// A rotation about the heart's centroid, then a translation.
struct Motion {
  Point translate = Point::Zero();  ///< mm
  Point axis = Point::UnitZ();
  double degrees = 0;  ///< anticlockwise, seen from the tip of the axis
};

/// A rigid map of points.
struct Placement {
  /// Where the unit vectors of x, y and z go.
  std::array<Point, 3> axes{Point(1, 0, 0), Point(0, 1, 0), Point(0, 0, 1)};
  Point origin{0, 0, 0};  ///< where the origin goes

  [[nodiscard]] Point turn(const Point& direction) const {
    return direction[0] * axes[0] + direction[1] * axes[1] + direction[2] * axes[2];
  }
  [[nodiscard]] Point operator()(const Point& point) const { return origin + turn(point); }
  bool operator==(const Placement& other) const = default;
};

namespace detail {

/// One degree, in radians.
inline constexpr double degree = std::numbers::pi / 180;

/// Turns a vector about a unit axis, anticlockwise as seen from its tip (Rodrigues' formula).
inline Point turned(const Point& vector, const Point& axis, double degrees) {
  const double cosine = std::cos(degrees * degree);
  return cosine * vector + std::sin(degrees * degree) * axis.cross(vector) +
         (1 - cosine) * axis.dot(vector) * axis;
}

inline Eigen::Affine3d affine_of(const Placement& placement) {
  Eigen::Affine3d map(Eigen::Translation3d{placement.origin});
  map.linear() << placement.axes[0], placement.axes[1], placement.axes[2];
  return map;
}

inline std::vector<std::string> names_of(const std::vector<NamedPoint>& points) {
  std::vector<std::string> names;
  names.reserve(points.size());
  for (const NamedPoint& point : points) names.push_back(point.name);
  return names;
}

/// A container's size as an Index.
template <std::ranges::sized_range Range>
Index count(const Range& range) {
  return static_cast<Index>(std::ranges::size(range));
}

}  // namespace detail
}  // namespace precordia

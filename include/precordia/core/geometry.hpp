#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>
#include <numbers>
#include <ranges>
#include <string>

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

namespace detail {

/// One degree, in radians.
inline constexpr double degree = std::numbers::pi / 180;

/// A container's size as an Index.
template <std::ranges::sized_range Range>
Index count(const Range& range) {
  return static_cast<Index>(std::ranges::size(range));
}

}  // namespace detail
}  // namespace precordia

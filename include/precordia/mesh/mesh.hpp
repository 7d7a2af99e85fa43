#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/units.hpp"

namespace precordia {

/// Its four nodes, numbered from 0.
using Tetrahedron = std::array<Index, 4>;
/// Its three nodes, numbered from 0.
using Triangle = std::array<Index, 3>;

/// Values that a file gives at the nodes of a mesh.
struct NodalField {
  Eigen::MatrixXd values;  ///< a row for each component, a column for each node
};

/// Values that a file gives on the elements of a mesh. Either matrix may have no columns. Both have
/// none for an array in a form that cannot be read.
struct ElementField {
  Eigen::MatrixXd values;           ///< a row for each component, a column for each tetrahedron
  Eigen::MatrixXd triangle_values;  ///< likewise, a column for each triangle
};

/// A whole tetrahedral mesh, or a surface if it has triangles only. Nodes keep the order of the
/// input, unused ones included, and elements may have either orientation.
struct Mesh {
  std::string name = "mesh";  ///< how messages refer to it: usually its file
  std::vector<Point> nodes;
  std::vector<Tetrahedron> tetrahedra;
  std::vector<int> tetrahedron_tags;  ///< one for each tetrahedron; 0 where the input has none
  std::vector<Triangle> triangles;
  std::vector<int> triangle_tags;  ///< one for each triangle; 0 where the input has none
  std::map<std::string, NodalField> node_fields;       ///< by their names in the input
  std::map<std::string, ElementField> element_fields;  ///< by their names in the input
  /// The unit that the nodes had before they were converted to mm, if the user has stated it.
  std::optional<LengthUnit> source_unit;
};

namespace detail {

/// Positive if the last node lies on the side to which the first three wind anticlockwise.
inline double signed_volume(const std::vector<Point>& nodes, const Tetrahedron& corners) {
  const Point& origin = nodes[corners[0]];
  const Point base = (nodes[corners[1]] - origin).cross(nodes[corners[2]] - origin);
  return base.dot(nodes[corners[3]] - origin) / 6;
}

/// The normal, with the triangle's area as its length.
inline Point area_vector(const std::vector<Point>& nodes, const Triangle& corners) {
  const Point& origin = nodes[corners[0]];
  return (nodes[corners[1]] - origin).cross(nodes[corners[2]] - origin) / 2;
}

/// The same tetrahedron, with a positive volume.
inline Tetrahedron right_handed(const std::vector<Point>& nodes, Tetrahedron corners) {
  if (signed_volume(nodes, corners) < 0) std::swap(corners[1], corners[2]);
  return corners;
}

template <std::size_t Corners>
Point centroid(const std::vector<Point>& nodes, const std::array<Index, Corners>& corners) {
  Point sum = Point::Zero();
  for (const Index node : corners) sum += nodes[node];
  return sum / static_cast<double>(Corners);
}

}  // namespace detail
}  // namespace precordia

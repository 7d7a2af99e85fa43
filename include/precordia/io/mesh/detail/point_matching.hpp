#pragma once

#include <cstdint>
#include <nanoflann.hpp>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// How far apart two files may put the same point of a mesh: a twentieth of its mean edge.
inline double matching_tolerance(const Mesh& mesh) {
  double sum = 0;
  for (const Tetrahedron& t : mesh.tetrahedra) sum += (mesh.nodes[t[0]] - mesh.nodes[t[1]]).norm();
  for (const Triangle& t : mesh.triangles) sum += (mesh.nodes[t[0]] - mesh.nodes[t[1]]).norm();
  return sum / 20 / std::max(count(mesh.tetrahedra) + count(mesh.triangles), 1);
}

struct PointCloud {
  const std::vector<Point>& points;

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    return points[i][static_cast<Eigen::Index>(axis)];
  }
  bool kdtree_get_bbox(auto& /*box*/) const { return false; }
};

/// For each wanted point, the nearest of those offered. The list stops short at the first that has
/// none within the tolerance.
inline std::vector<Index> matching_points(const std::vector<Point>& wanted,
                                          const std::vector<Point>& offered, double tolerance) {
  // The tree squares coordinates, which must not overflow.
  const auto is_tame = [](const Point& point) { return point.cwiseAbs().maxCoeff() < 1e100; };
  std::vector<Index> matches;
  if (offered.empty() || !std::all_of(offered.begin(), offered.end(), is_tame)) return matches;
  const PointCloud cloud{offered};
  const nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, PointCloud>,
                                            PointCloud, 3, std::uint32_t>
      tree(3, cloud);
  for (const Point& point : wanted) {
    std::uint32_t nearest = 0;
    double squared_distance = 0;
    if (!is_tame(point) || tree.knnSearch(point.data(), 1, &nearest, &squared_distance) == 0) break;
    if (squared_distance > tolerance * tolerance) break;
    // Of nodes that coincide, as on the two sides of a cut, the one in the same place in its list.
    const std::size_t same = matches.size();
    matches.push_back(static_cast<Index>(
        same < offered.size() && offered[same] == offered[nearest] ? same : nearest));
  }
  return matches;
}

inline std::vector<Point> positions_of(const Mesh& mesh, const std::vector<Index>& nodes) {
  std::vector<Point> positions;
  positions.reserve(nodes.size());
  for (const Index node : nodes) positions.push_back(mesh.nodes[node]);
  return positions;
}

}  // namespace precordia::detail

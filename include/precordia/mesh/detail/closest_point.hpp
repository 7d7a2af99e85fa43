#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <memory>
#include <nanoflann.hpp>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Barycentric coordinates of the point of triangle abc that is closest to p.
inline Point closest_in_triangle(const Point& p, const std::array<Point, 3>& corners) {
  const auto& [a, b, c] = corners;
  const Point normal = (b - a).cross(c - a);
  Point weights((b - p).cross(c - p).dot(normal), (c - p).cross(a - p).dot(normal),
                (a - p).cross(b - p).dot(normal));
  if (weights.minCoeff() >= 0 && weights.sum() > 0) return weights / weights.sum();
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    const Point edge = corners[j] - corners[i];
    const double length = edge.squaredNorm();
    const double t = length > 0 ? std::clamp(edge.dot(p - corners[i]) / length, 0.0, 1.0) : 0.0;
    const double distance = (corners[i] + t * edge - p).squaredNorm();
    if (distance < least) {
      least = distance;
      weights = (1 - t) * Point::Unit(i) + t * Point::Unit(j);
    }
  }
  return weights;
}

struct SurfacePoint {
  Index triangle = -1;
  Point weights = Point::Zero();  ///< barycentric
  Point position = Point::Zero();
  double distance = std::numeric_limits<double>::infinity();
};

/// Exact closest-point queries on a triangulated surface.
///
/// A triangle within distance d of a point has its centroid within d + r, where r is its own
/// radius. Triangles of similar radius share a KD-tree, so that on a graded mesh the few large ones
/// do not widen the search among the many small ones.
class SurfaceSearch {
 public:
  SurfaceSearch(const std::vector<Point>& nodes, const std::vector<Triangle>& triangles) {
    corners_.reserve(triangles.size());
    for (const Triangle& t : triangles) {
      const Point centre = centroid(nodes, t);
      double radius = std::numeric_limits<double>::min();
      for (const Index node : t) radius = std::max(radius, (nodes[node] - centre).norm());
      Group& group = groups_[std::ilogb(radius)];
      group.radius = std::max(group.radius, radius);
      group.centres.push_back(centre);
      const Point normal = area_vector(nodes, t).normalized();
      group.discs.push_back({normal.cast<float>(), static_cast<float>(radius), count(corners_)});
      corners_.push_back({nodes[t[0]], nodes[t[1]], nodes[t[2]]});
    }
    for (auto& [size, group] : groups_) group.tree = std::make_unique<Tree>(3, group);
  }

  /// The closest point, or one with triangle -1 if none lies within `limit`.
  [[nodiscard]] SurfacePoint closest(const Point& point,
                                     double limit = std::numeric_limits<double>::infinity()) const {
    SurfacePoint best{.distance = limit};
    for (const auto& [size, group] : groups_) {
      Candidates candidates{*this, group, point, best};
      // The braces stand for SearchParams, which nanoflann 1.5 renamed.
      group.tree->findNeighbors(candidates, point.data(), {});
    }
    return best;
  }

 private:
  struct Group;
  using Tree = nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Group>,
                                                   Group, 3, std::uint32_t>;
  /// It lies around a triangle's centroid, and holds the triangle.
  struct Disc {
    Eigen::Vector3f normal;
    float radius;
    Index triangle;
  };
  struct Group {
    double radius = 0;
    std::vector<Point> centres;
    std::vector<Disc> discs;
    std::unique_ptr<Tree> tree;

    [[nodiscard]] std::size_t kdtree_get_point_count() const { return centres.size(); }
    [[nodiscard]] double kdtree_get_pt(std::size_t i, std::size_t axis) const {
      return centres[i][static_cast<Eigen::Index>(axis)];
    }
    bool kdtree_get_bbox(auto& /*box*/) const { return false; }
  };

  /// A nanoflann result set that tests each triangle exactly and shrinks the search as it goes.
  struct Candidates {
    using DistanceType = double;
    using IndexType = std::uint32_t;
    const SurfaceSearch& search;
    const Group& group;
    const Point& point;
    SurfacePoint& best;

    // NOLINTBEGIN(readability-identifier-naming): nanoflann's names
    [[nodiscard]] double worstDist() const {
      const double reach = (best.distance + group.radius) * (1 + 1e-9);
      return std::min(reach * reach, std::numeric_limits<double>::max());
    }
    bool addPoint(double squared, std::uint32_t member) {
      const auto& [normal, radius, triangle] = group.discs[member];
      const double height = normal.cast<double>().dot(point - group.centres[member]);
      const double beside =
          std::max(0.0, std::sqrt(std::max(0.0, squared - height * height)) - radius);
      // The margin is for the disc's single precision.
      if (height * height + beside * beside > best.distance * best.distance + 1e-5 * squared)
        return true;
      const auto& c = search.corners_[triangle];
      const Point w = closest_in_triangle(point, c);
      const Point foot = w[0] * c[0] + w[1] * c[1] + w[2] * c[2];
      const double distance = (foot - point).norm();
      if (distance < best.distance || (distance == best.distance && triangle < best.triangle))
        best = {triangle, w, foot, distance};
      return true;
    }
    // NOLINTEND(readability-identifier-naming)
    [[nodiscard]] static bool full() { return true; }
    static void sort() {}
  };

  std::vector<std::array<Point, 3>> corners_;
  std::map<int, Group> groups_;
};

}  // namespace precordia::detail

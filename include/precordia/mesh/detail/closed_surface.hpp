#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/boundary.hpp"

namespace precordia::detail {

/// A set of a surface's triangles: 1 for each member, 0 for the others.
using TriangleSet = std::vector<char>;

/// The boundary of a tetrahedral mesh, with the measures of its triangles and how they join.
/// Half-edge 3 t + i runs from corner i of triangle t to the next corner.
struct ClosedSurface {
  explicit ClosedSurface(const Mesh& mesh) : triangles(boundary_triangles(mesh)) {
    Point middle = Point::Zero();
    for (const Triangle& triangle : triangles) {
      const Point vector = area_vector(mesh.nodes, triangle);
      areas.push_back(vector.norm());
      normals.push_back(vector.normalized());
      centres.push_back(centroid(mesh.nodes, triangle));
      area += areas.back();
      middle += areas.back() * centres.back();
      for (int i = 0; i < 3; ++i) {
        lengths.push_back((mesh.nodes[triangle[(i + 1) % 3]] - mesh.nodes[triangle[i]]).norm());
      }
    }
    middle /= area;
    for (Index t = 0; t < size(); ++t) radius += areas[t] * (centres[t] - middle).squaredNorm();
    radius = std::sqrt(radius / area);
    pair_half_edges();
  }

  [[nodiscard]] Index size() const { return count(triangles); }

  /// The triangle on the other side of a half-edge.
  [[nodiscard]] Index across(Index edge) const { return twins[edge] / 3; }

  /// The angle by which the surface turns at a half-edge: positive on a ridge, negative in a
  /// groove.
  [[nodiscard]] double bend(Index edge) const {
    const Index a = edge / 3;
    const Index b = across(edge);
    const double angle =
        std::atan2(normals[a].cross(normals[b]).norm(), normals[a].dot(normals[b]));
    return (normals[b] - normals[a]).dot(centres[b] - centres[a]) < 0 ? -angle : angle;
  }

  [[nodiscard]] double area_of(const std::vector<Index>& patch) const {
    double sum = 0;
    for (const Index t : patch) sum += areas[t];
    return sum;
  }

  /// The parts of a set that hang together by their edges, the largest in area first.
  [[nodiscard]] std::vector<std::vector<Index>> patches(TriangleSet left) const {
    std::vector<std::pair<double, std::vector<Index>>> found;
    for (Index seed = 0; seed < size(); ++seed) {
      if (std::exchange(left[seed], 0) == 0) continue;
      std::vector<Index> patch{seed};
      for (std::size_t next = 0; next < patch.size(); ++next) {
        for (int i = 0; i < 3; ++i) {
          const Index neighbour = across(3 * patch[next] + i);
          if (std::exchange(left[neighbour], 0) != 0) patch.push_back(neighbour);
        }
      }
      const double patch_area = area_of(patch);
      found.emplace_back(patch_area, std::move(patch));
    }
    std::ranges::sort(found, std::ranges::greater{});
    std::vector<std::vector<Index>> result;
    result.reserve(found.size());
    for (auto& entry : found) result.push_back(std::move(entry.second));
    return result;
  }

  std::vector<Triangle> triangles;  ///< as boundary_triangles gives them
  std::vector<Point> normals;       ///< outward, of unit length
  std::vector<Point> centres;
  std::vector<double> areas;
  std::vector<double> lengths;  ///< of each half-edge
  std::vector<Index> twins;     ///< the opposite half-edge, or the same one if there is none
  double area = 0;
  double radius = 0;  ///< root-mean-square distance from the surface's centroid

 private:
  /// Where four triangles share an edge, as in a mesh of voxels, they are joined two by two.
  void pair_half_edges() {
    std::vector<std::pair<std::int64_t, Index>> rising;
    std::vector<std::pair<std::int64_t, Index>> falling;
    for (Index edge = 0; edge < 3 * size(); ++edge) {
      const Index from = triangles[edge / 3][edge % 3];
      const Index to = triangles[edge / 3][(edge + 1) % 3];
      const std::int64_t key = (std::int64_t{std::min(from, to)} << 32) | std::max(from, to);
      (from < to ? rising : falling).emplace_back(key, edge);
      twins.push_back(edge);
    }
    std::ranges::sort(rising);
    std::ranges::sort(falling);
    auto other = falling.begin();
    for (const auto& [key, edge] : rising) {
      while (other != falling.end() && other->first < key) ++other;
      if (other == falling.end() || other->first != key) continue;
      twins[edge] = other->second;
      twins[other->second] = edge;
      ++other;
    }
  }
};

}  // namespace precordia::detail

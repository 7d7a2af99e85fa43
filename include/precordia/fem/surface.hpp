#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "precordia/linalg/sparse_matrix.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia {

/// Part of a space's boundary with its shape functions, whole on every rank.
struct Surface {
  std::vector<Point> nodes;         ///< where its unknowns lie, in the input's order
  std::vector<Index> numbers;       ///< the input's number of each node
  std::vector<Index> unknowns;      ///< the space's global number of each node
  std::vector<Triangle> triangles;  ///< corners
  std::vector<Triangle> midpoints;  ///< nodes on the edges 01, 12 and 20; empty for linear elements

  /// Calls visit(node, value) for each shape function at barycentric `weights` in a triangle.
  template <std::invocable<Index, double> Visitor>
  void shape_functions(Index triangle, const Point& weights, const Visitor& visit) const {
    for (int i = 0; i < 3; ++i) {
      const double w = weights[i];
      if (midpoints.empty()) {
        visit(triangles[triangle][i], w);
      } else {
        visit(triangles[triangle][i], w * (2 * w - 1));
        visit(midpoints[triangle][i], 4 * w * weights[(i + 1) % 3]);
      }
    }
  }

  /// Triangles through all the nodes: a quadratic triangle becomes four.
  [[nodiscard]] std::vector<Triangle> linear_triangles() const {
    if (midpoints.empty()) return triangles;
    std::vector<Triangle> result;
    for (std::size_t t = 0; t < triangles.size(); ++t) {
      for (const Triangle& child : detail::split(triangles[t], midpoints[t]))
        result.push_back(child);
    }
    return result;
  }
};

namespace detail {

/// The triangles for whose number `keep` holds, with only the nodes that they use.
template <std::predicate<Index> Keep>
Surface part_of(const Surface& whole, const Keep& keep) {
  Surface part;
  for (Index t = 0; t < count(whole.triangles); ++t) {
    if (!keep(t)) continue;
    part.triangles.push_back(whole.triangles[t]);
    if (!whole.midpoints.empty()) part.midpoints.push_back(whole.midpoints[t]);
  }
  std::vector<Index> number(whole.nodes.size());
  for (const Index node : nodes_of(part.linear_triangles())) {
    number[node] = count(part.nodes);
    part.nodes.push_back(whole.nodes[node]);
    part.numbers.push_back(whole.numbers[node]);
    part.unknowns.push_back(whole.unknowns[node]);
  }
  for (auto* cells : {&part.triangles, &part.midpoints}) {
    for (Index& node : *cells | std::views::join) node = number[node];
  }
  return part;
}

/// The mean of a surface's points, by area.
inline Point centre_of(const Surface& surface) {
  Point moment = Point::Zero();
  double area = 0;
  for (const Triangle& triangle : surface.triangles) {
    const double weight = area_vector(surface.nodes, triangle).norm();
    moment += weight * centroid(surface.nodes, triangle);
    area += weight;
  }
  return moment / area;
}

/// A distributed field's values at the surface's nodes, on every rank. Collective.
inline Vector values_on(const Surface& surface, const Layout& layout, const Vector& field) {
  Vector values = Vector::Zero(count(surface.nodes));
  for (Index node = 0; node < values.size(); ++node) {
    if (layout.owns(surface.unknowns[node]))
      values[node] = field[surface.unknowns[node] - layout.first()];
  }
  reduce(layout.comm(), {values.data(), surface.nodes.size()}, MPI_SUM);
  return values;
}

}  // namespace detail
}  // namespace precordia

#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

struct RayHit {
  Index triangle = -1;  ///< -1 if the ray escapes
  double distance = std::numeric_limits<double>::infinity();
};

/// Finds the first triangle that a ray meets, in a tree of bounding boxes.
class RayCaster {
 public:
  RayCaster(const std::vector<Point>& nodes, const std::vector<Triangle>& triangles) {
    facets_.reserve(triangles.size());
    for (const auto& [a, b, c] : triangles) {
      facets_.push_back({nodes[a], nodes[b] - nodes[a], nodes[c] - nodes[a], count(facets_)});
    }
    branches_.emplace_back();
    split(0, 0, count(facets_));
  }

  /// `direction` is a unit vector. The triangle `source`, on which the ray starts, is passed over.
  [[nodiscard]] RayHit first_hit(const Point& origin, const Point& direction,
                                 Index source = -1) const {
    return first_hit(origin, direction, [source](Index triangle) { return triangle != source; });
  }

  /// The same among the triangles for whose number `counts` holds, within `reach`.
  template <std::predicate<Index> Counts>
  [[nodiscard]] RayHit first_hit(const Point& origin, const Point& direction, const Counts& counts,
                                 double reach = std::numeric_limits<double>::infinity()) const {
    // A finite reciprocal keeps 0 x infinity out of the box test.
    const Point reciprocal = direction.unaryExpr([](double d) { return d == 0 ? 1e200 : 1 / d; });
    RayHit hit{.distance = reach};
    const auto entry = [&](Index branch) {
      const Eigen::AlignedBox3d& box = branches_[branch].box;
      double enter = 0;
      double leave = hit.distance;
      for (int axis = 0; axis < 3; ++axis) {
        const double low = (box.min()[axis] - origin[axis]) * reciprocal[axis];
        const double high = (box.max()[axis] - origin[axis]) * reciprocal[axis];
        enter = std::max(enter, std::min(low, high));
        leave = std::min(leave, std::max(low, high));
      }
      return enter <= leave ? enter : std::numeric_limits<double>::infinity();
    };
    if (facets_.empty()) return hit;
    std::array<Pending, 64> stack;  // halving an Index leaves at most 32 levels
    std::size_t height = 0;
    stack[height++] = {0, 0.0};
    while (height > 0) {
      const Pending pending = stack[--height];
      if (pending.entry >= hit.distance) continue;
      const Branch& branch = branches_[pending.branch];
      if (branch.size == 0) {
        const Pending left{branch.first, entry(branch.first)};
        const Pending right{branch.first + 1, entry(branch.first + 1)};
        stack[height++] = left.entry < right.entry ? right : left;
        stack[height++] = left.entry < right.entry ? left : right;
      }
      for (Index i = branch.first; i < branch.first + branch.size; ++i) {
        if (counts(facets_[i].triangle)) intersect(facets_[i], origin, direction, hit);
      }
    }
    return hit;
  }

 private:
  struct Facet {
    Point corner, first_edge, second_edge;
    Index triangle;
  };
  /// A leaf of `size` facets from `first` on; or, if `size` is 0, branches `first` and `first + 1`.
  struct Branch {
    Eigen::AlignedBox3d box;
    Index first = 0;
    Index size = 0;
  };
  struct Pending {
    Index branch;
    double entry;
  };

  /// Triangles and boxes overlap by this fraction, so that no ray slips between two neighbours.
  static constexpr double overlap = 1e-9;

  void split(Index branch, Index first, Index size) {
    const auto facets = std::span(facets_).subspan(first, size);
    Eigen::AlignedBox3d box;
    for (const Facet& f : facets) {
      box.extend(f.corner).extend(f.corner + f.first_edge).extend(f.corner + f.second_edge);
    }
    const Point margin = Point::Constant(size > 0 ? overlap * box.sizes().norm() : 0);
    branches_[branch] = {{box.min() - margin, box.max() + margin}, first, size};
    if (size <= 4) return;
    int axis = 0;
    box.sizes().maxCoeff(&axis);
    const Index half = size / 2;
    std::ranges::nth_element(facets, facets.begin() + half, {}, [axis](const Facet& f) {
      return 3 * f.corner[axis] + f.first_edge[axis] + f.second_edge[axis];
    });
    const Index children = count(branches_);
    branches_[branch].first = children;
    branches_[branch].size = 0;
    branches_.resize(branches_.size() + 2);
    split(children, first, half);
    split(children + 1, first + half, size - half);
  }

  /// Möller and Trumbore (1997).
  static void intersect(const Facet& facet, const Point& origin, const Point& direction,
                        RayHit& hit) {
    const Point p = direction.cross(facet.second_edge);
    const double determinant = facet.first_edge.dot(p);
    if (determinant == 0) return;
    const Point offset = origin - facet.corner;
    const double u = offset.dot(p) / determinant;
    if (u < -overlap || u > 1 + overlap) return;
    const Point q = offset.cross(facet.first_edge);
    const double v = direction.dot(q) / determinant;
    if (v < -overlap || u + v > 1 + overlap) return;
    const double distance = facet.second_edge.dot(q) / determinant;
    if (distance > 0 && distance < hit.distance) hit = {facet.triangle, distance};
  }

  std::vector<Facet> facets_;
  std::vector<Branch> branches_;
};

}  // namespace precordia::detail

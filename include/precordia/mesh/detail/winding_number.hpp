#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// The solid angle under which a point sees the backs of some triangles, over 4 pi. It is 1 inside
/// a closed surface whose normals point outward, and 0 outside. Across a hole it changes smoothly,
/// so that its level of 1/2 closes the hole (Jacobson et al., ACM Trans Graph 32:33, 2013).
///
/// Distant groups of triangles count as dipoles (Barill et al., ACM Trans Graph 37:43, 2018), which
/// leaves an error of a few hundredths.
class WindingNumber {
 public:
  WindingNumber(const std::vector<Point>& nodes, const std::vector<Triangle>& triangles)
      : groups_(1) {
    facets_.reserve(triangles.size());
    for (const auto& [a, b, c] : triangles) facets_.push_back({nodes[a], nodes[b], nodes[c]});
    if (!facets_.empty()) split(0, 0, count(facets_));
  }

  [[nodiscard]] double operator()(const Point& point) const {
    return facets_.empty() ? 0 : solid_angle(groups_.front(), point) / (4 * std::numbers::pi);
  }

 private:
  using Facet = std::array<Point, 3>;

  /// A leaf of `size` facets from `first` on; or, if `size` is 0, groups `first` and `first + 1`.
  struct Group {
    Point centre = Point::Zero();
    Point area = Point::Zero();
    double radius = 0;
    Index first = 0;
    Index size = 0;
  };

  void split(Index number, Index first, Index size) {
    const auto facets = std::span(facets_).subspan(first, size);
    Group group{.first = first, .size = size};
    Eigen::AlignedBox3d box;
    double total = 0;
    for (const auto& [a, b, c] : facets) {
      const Point area = (b - a).cross(c - a) / 2;
      group.area += area;
      group.centre += area.norm() * (a + b + c) / 3;
      total += area.norm();
      box.extend(a).extend(b).extend(c);
    }
    group.centre = total > 0 ? Point(group.centre / total) : box.center();
    for (const Point& corner : facets | std::views::join)
      group.radius = std::max(group.radius, (corner - group.centre).norm());
    groups_[number] = group;
    if (size <= 2) return;
    int axis = 0;
    box.sizes().maxCoeff(&axis);
    std::ranges::nth_element(facets, facets.begin() + size / 2, {}, [axis](const Facet& f) {
      return f[0][axis] + f[1][axis] + f[2][axis];
    });
    const Index children = count(groups_);
    groups_[number].first = children;
    groups_[number].size = 0;
    groups_.resize(groups_.size() + 2);
    split(children, first, size / 2);
    split(children + 1, first + size / 2, size - size / 2);
  }

  [[nodiscard]] double solid_angle(const Group& group, const Point& point) const {
    constexpr double distant = 2.5;  // in the group's radii
    const Point offset = group.centre - point;
    const double squared = offset.squaredNorm();
    if (squared > distant * distant * group.radius * group.radius)
      return group.area.dot(offset) / (squared * std::sqrt(squared));
    if (group.size == 0)
      return solid_angle(groups_[group.first], point) +
             solid_angle(groups_[group.first + 1], point);
    double sum = 0;
    for (const Facet& facet : std::span(facets_).subspan(group.first, group.size)) {
      // Van Oosterom and Strackee, IEEE Trans Biomed Eng 30:125, 1983.
      const Point a = facet[0] - point, b = facet[1] - point, c = facet[2] - point;
      const double la = a.norm(), lb = b.norm(), lc = c.norm();
      sum += 2 * std::atan2(a.dot(b.cross(c)),
                            la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb);
    }
    return sum;
  }

  std::vector<Facet> facets_;
  std::vector<Group> groups_;
};

}  // namespace precordia::detail

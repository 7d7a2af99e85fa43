#pragma once

// Searches on the heart's surface, shared out among the ranks.

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/fem/surface.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/partition.hpp"

namespace precordia::detail {

/// The numbers of this rank's share of some points. They lie close together.
inline std::vector<Index> own_share(const std::vector<Point>& points, const Communicator& comm) {
  Eigen::AlignedBox3d box;
  for (const Point& point : points) box.extend(point);
  std::vector<std::pair<std::uint64_t, Index>> order(points.size());
  for (Index k = 0; k < count(points); ++k)
    order[k] = {box.sizes().maxCoeff() > 0 ? curve_position(points[k], box) : 0, k};
  std::ranges::sort(order);
  const auto bound = [&](int rank) { return points.size() * rank / comm.size(); };
  std::vector<Index> share;
  for (std::size_t k = bound(comm.rank()); k < bound(comm.rank() + 1); ++k)
    share.push_back(order[k].second);
  return share;
}

/// Exact closest points on a surface, for points in a box. It sorts only the triangles near that
/// box, unless a point turns out to be far from all of them. It refers to the surface.
class NearbySearch {
 public:
  NearbySearch(const Surface& surface, const Eigen::AlignedBox3d& box)
      : surface_(surface), reach_(box.isEmpty() ? 0 : box.diagonal().norm() / 20) {
    std::vector<Triangle> near;
    for (Index t = 0; t < count(surface.triangles) && !box.isEmpty(); ++t) {
      Eigen::AlignedBox3d own;
      for (const Index node : surface.triangles[t]) own.extend(surface.nodes[node]);
      if (box.squaredExteriorDistance(own) > reach_ * reach_) continue;
      numbers_.push_back(t);
      near.push_back(surface.triangles[t]);
    }
    near_.emplace(surface.nodes, near);
  }

  [[nodiscard]] SurfacePoint closest(const Point& point) {
    SurfacePoint found = near_->closest(point, 0.99 * reach_);
    if (found.triangle >= 0) {
      found.triangle = numbers_[found.triangle];
      return found;
    }
    if (!all_) all_.emplace(surface_.nodes, surface_.triangles);
    return all_->closest(point);
  }

 private:
  const Surface& surface_;
  double reach_;
  std::vector<Index> numbers_;  // of the near triangles
  std::optional<SurfaceSearch> near_, all_;
};

struct ClosestPoint {
  Index point;
  Index triangle;
  std::array<double, 3> weights;  ///< barycentric
  double distance;
};

/// Collective. For each of the points in turn, on every rank.
inline std::vector<ClosestPoint> closest_points(const Surface& surface,
                                                const std::vector<Point>& points,
                                                const Communicator& comm) {
  const std::vector<Index> share = own_share(points, comm);
  Eigen::AlignedBox3d box;
  for (const Index k : share) box.extend(points[k]);
  NearbySearch search(surface, box);
  std::vector<ClosestPoint> all;
  for (const Index k : share) {
    const auto [triangle, weights, position, distance] = search.closest(points[k]);
    all.push_back({k, triangle, {weights[0], weights[1], weights[2]}, distance});
  }
  all = gather_all(comm, all);
  std::ranges::sort(all, {}, &ClosestPoint::point);
  return all;
}

}  // namespace precordia::detail

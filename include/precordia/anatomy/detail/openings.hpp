#pragma once

// Where a cavity opens to the outside: at the valves, and at flaws of the mesh.

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/heart_surfaces.hpp"

namespace precordia::detail {

/// For each triangle, a number that it shares with those that hang together with it by edges.
inline std::vector<Index> patch_numbers(std::span<const Triangle> triangles) {
  std::map<Edge, Index> numbers;
  std::vector<Triangle> edges;
  for (const Triangle& t : triangles) {
    Triangle& own = edges.emplace_back();
    for (int k = 0; k < 3; ++k) {
      const auto [low, high] = std::minmax(t[k], t[(k + 1) % 3]);
      own[k] = numbers.try_emplace({low, high}, count(numbers)).first->second;
    }
  }
  const std::vector<Index> part = connected_parts(count(numbers), edges);
  std::vector<Index> patch(edges.size());
  for (std::size_t t = 0; t < edges.size(); ++t) patch[t] = part[edges[t][0]];
  return patch;
}

/// The boundary, less the small patches without a tag that a missing tetrahedron or two lay bare.
inline std::vector<Triangle> boundary_without_pits(const Mesh& mesh,
                                                   const HeartSurfaces& surfaces) {
  std::set<Triangle> tagged;
  for (const auto* surface : {&surfaces.epicardium, &surfaces.lv, &surfaces.rv, &surfaces.base}) {
    for (const Triangle& t : *surface) tagged.insert(sorted(t));
  }
  std::vector<Triangle> boundary = boundary_triangles(mesh);
  const auto bare = std::ranges::partition(
      boundary, [&tagged](const Triangle& t) { return tagged.contains(sorted(t)); });
  const std::vector<Index> patch = patch_numbers(bare);
  std::map<Index, Index> sizes;
  for (const Index number : patch) ++sizes[number];
  const Index largest_pit = std::min(12, count(boundary) / 100);
  std::vector<Triangle> kept(boundary.begin(), bare.begin());
  for (Index k = 0; k < count(patch); ++k) {
    if (sizes[patch[k]] > largest_pit) kept.push_back(bare[k]);
  }
  return kept;
}

/// Connected nodes that an endocardium shares with the rest of the boundary.
struct Opening {
  std::vector<Index> nodes;
  Point centre = Point::Zero();
  double radius = 0;  ///< the rms distance from the centre, mm

  Index edges = 0;  ///< of the endocardium, between its nodes

  /// Whether its edges close a loop. Otherwise the two faces of the wall only touch, as they do at
  /// the steps of a wall that is one voxel thick.
  [[nodiscard]] bool is_hole() const { return edges >= count(nodes); }
};

struct Openings {
  std::vector<Index> rim;      ///< the nodes around the valves
  std::vector<Opening> flaws;  ///< the holes that are less than a third as wide as the widest
};

inline Openings openings_of(const Mesh& mesh, const std::vector<Triangle>& endocardium,
                            const std::vector<Triangle>& boundary) {
  std::vector<int> others(mesh.nodes.size());
  for (const Index node : boundary | std::views::join) ++others[node];
  for (const Index node : endocardium | std::views::join) --others[node];
  std::vector<Edge> links;
  for (const Triangle& t : endocardium) {
    for (int k = 0; k < 3; ++k) {
      if (others[t[k]] != 0 && others[t[(k + 1) % 3]] != 0)
        links.push_back({std::min(t[k], t[(k + 1) % 3]), std::max(t[k], t[(k + 1) % 3])});
    }
  }
  std::ranges::sort(links);
  links.erase(std::unique(links.begin(), links.end()), links.end());
  const std::vector<Index> part = connected_parts(count(others), links);
  std::map<Index, Opening> all;
  for (const Index node : nodes_of(endocardium)) {
    if (others[node] != 0) all[part[node]].nodes.push_back(node);
  }
  for (const Edge& link : links) ++all[part[link[0]]].edges;
  double widest = 0;
  for (auto& [nodes, centre, radius, edges] : all | std::views::values) {
    for (const Index node : nodes) centre += mesh.nodes[node] / count(nodes);
    for (const Index node : nodes) radius += (mesh.nodes[node] - centre).squaredNorm();
    radius = std::sqrt(radius / count(nodes));
    if (edges >= count(nodes)) widest = std::max(widest, radius);
  }
  Openings found;
  for (const Opening& opening : all | std::views::values) {
    if (opening.radius < widest / 3 || !opening.is_hole()) {
      if (opening.is_hole()) found.flaws.push_back(opening);
    } else {
      found.rim.insert(found.rim.end(), opening.nodes.begin(), opening.nodes.end());
    }
  }
  return found;
}

/// The direction through the wall near a point: the one that most of the boundary there faces.
inline Point wall_normal(const Mesh& mesh, const std::vector<Triangle>& boundary,
                         const Point& point, double reach) {
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const Triangle& t : boundary) {
    if ((centroid(mesh.nodes, t) - point).norm() > reach) continue;
    const Point area = area_vector(mesh.nodes, t);
    moments += area * area.normalized().transpose();
  }
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(moments).eigenvectors().col(
      2);
}

/// The triangles that line a flaw: those near its axis that hang together with it, less the two
/// faces of the wall. A face is flat, and goes on beyond the flaw, as a ledge in its side does not.
inline std::vector<Triangle> sides_of(const Mesh& mesh, const std::vector<Triangle>& boundary,
                                      const Opening& flaw) {
  std::set<Index> reached(flaw.nodes.begin(), flaw.nodes.end());
  const auto is_apart = [&reached](const Triangle& t) {
    return std::ranges::none_of(t, [&reached](Index node) { return reached.contains(node); });
  };
  double reach = 0;  // to the far side of the triangles that touch it
  for (const Triangle& t : boundary) {
    if (is_apart(t)) continue;
    for (const Index node : t) reach = std::max(reach, (mesh.nodes[node] - flaw.centre).norm());
  }
  const Point normal = wall_normal(mesh, boundary, flaw.centre, 2 * reach);
  const auto off_axis = [&](const Triangle& t) {
    return normal.cross(centroid(mesh.nodes, t) - flaw.centre).norm() / reach;
  };
  std::vector<Triangle> flat, candidates;
  for (const Triangle& t : boundary) {
    if (off_axis(t) > 2) continue;
    const double cosine = std::abs(normal.dot(area_vector(mesh.nodes, t).normalized()));
    (off_axis(t) < 1 && cosine < std::cos(35 * degree) ? candidates : flat).push_back(t);
  }
  const std::vector<Index> patch = patch_numbers(flat);
  std::set<Index> faces;
  for (Index t = 0; t < count(flat); ++t) {
    if (off_axis(flat[t]) >= 1) faces.insert(patch[t]);
  }
  for (Index t = 0; t < count(flat); ++t) {
    if (!faces.contains(patch[t])) candidates.push_back(flat[t]);
  }
  std::vector<Triangle> sides;
  while (true) {
    const auto touching = std::ranges::partition(candidates, is_apart);
    if (touching.empty()) return sides;
    for (const Triangle& t : touching) {
      sides.push_back(t);
      reached.insert(t.begin(), t.end());
    }
    candidates.erase(touching.begin(), touching.end());
  }
}

/// The sides of a flaw are cut muscle. To take them for endocardium or epicardium would turn the
/// fibres and change the cells around it.
inline void leave_out_sides(const Mesh& mesh, const std::vector<Triangle>& boundary,
                            const std::vector<Opening>& flaws, HeartSurfaces& surfaces) {
  std::set<Triangle> sides;
  for (const Opening& flaw : flaws) {
    for (const Triangle& t : sides_of(mesh, boundary, flaw)) sides.insert(sorted(t));
  }
  for (auto* surface : {&surfaces.epicardium, &surfaces.lv, &surfaces.rv})
    std::erase_if(*surface, [&sides](const Triangle& t) { return sides.contains(sorted(t)); });
}

}  // namespace precordia::detail

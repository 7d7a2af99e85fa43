#pragma once

#include <algorithm>
#include <numbers>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/edges.hpp"

namespace precordia::detail {

/// A triangulation whose edges can be split, collapsed and flipped. Any number of triangles may
/// share an edge. Each triangle belongs to a patch, which its children inherit.
struct EditableSurface {
  static constexpr Index removed = -1;

  EditableSurface(std::vector<Point> points, const std::vector<Triangle>& faces,
                  const std::vector<Index>& pieces)
      : nodes(std::move(points)), fans(nodes.size()) {
    for (Index t = 0; t < count(faces); ++t) add(faces[t], pieces[t]);
  }

  std::vector<Point> nodes;
  std::vector<std::vector<Index>> fans;  ///< the triangles at each node
  std::vector<Triangle> triangles;
  std::vector<Index> patches;  ///< of each triangle, or `removed`

  static Triangle replaced(Triangle corners, Index from, Index to) {
    std::ranges::replace(corners, from, to);
    return corners;
  }

  [[nodiscard]] bool has(Index triangle, Index node) const {
    return std::ranges::count(triangles[triangle], node) > 0;
  }

  /// A triangle's corner opposite an edge.
  [[nodiscard]] Index apex(Index triangle, const Edge& edge) const {
    return *std::ranges::find_if(
        triangles[triangle], [&edge](Index node) { return node != edge[0] && node != edge[1]; });
  }

  [[nodiscard]] std::vector<Index> beside(const Edge& edge) const {
    std::vector<Index> found;
    for (const Index t : fans[edge[0]]) {
      if (has(t, edge[1])) found.push_back(t);
    }
    return found;
  }

  /// In increasing order.
  [[nodiscard]] std::vector<Index> neighbours(Index node) const {
    std::vector<Index> found;
    found.reserve(3 * fans[node].size());
    for (const Index t : fans[node])
      found.insert(found.end(), triangles[t].begin(), triangles[t].end());
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    std::erase(found, node);
    return found;
  }

  [[nodiscard]] std::vector<Edge> edges() const {
    std::vector<Edge> all;
    for (Index node = 0; node < count(nodes); ++node) {
      for (const Index other : neighbours(node)) {
        if (other > node) all.push_back({node, other});
      }
    }
    return all;
  }

  /// Whether an edge is on the outline of a patch.
  [[nodiscard]] bool is_seam(const Edge& edge) const {
    const std::vector<Index> sides = beside(edge);
    return sides.size() != 2 || patches[sides[0]] != patches[sides[1]];
  }

  /// The other ends of the seams at a node.
  [[nodiscard]] std::vector<Index> along_seams(Index node) const {
    std::vector<Index> found = neighbours(node);
    std::erase_if(found, [&](Index other) { return !is_seam({node, other}); });
    return found;
  }

  void split(const Edge& edge, const Point& middle) {
    const Index node = count(nodes);
    nodes.push_back(middle);
    fans.emplace_back();
    for (const Index t : beside(edge)) {
      add(replaced(triangles[t], edge[0], node), patches[t]);
      reshape(t, replaced(triangles[t], edge[1], node));
    }
  }

  /// Whether a collapse would keep the topology of the surface and of its seams.
  [[nodiscard]] bool can_collapse(Index from, Index to) const {
    const std::vector<Index> sides = beside({from, to});
    const std::vector<Index> around = neighbours(to);
    const auto common = std::ranges::count_if(neighbours(from), [&around](Index node) {
      return std::ranges::binary_search(around, node);
    });
    return common == std::ssize(sides) && std::ranges::none_of(sides, [&](Index t) {
             const Index tip = apex(t, {from, to});
             return fans[tip].size() <= 3 || (is_seam({from, tip}) && is_seam({to, tip}));
           });
  }

  void collapse(Index from, Index to) {
    for (const Index t : std::vector(fans[from])) {
      if (has(t, to)) {
        detach(t);
        patches[t] = removed;
      } else {
        reshape(t, replaced(triangles[t], from, to));
      }
    }
  }

  void reshape(Index triangle, const Triangle& corners) {
    detach(triangle);
    triangles[triangle] = corners;
    for (const Index node : corners) fans[node].push_back(triangle);
  }

 private:
  void add(const Triangle& corners, Index patch) {
    for (const Index node : corners) fans[node].push_back(count(triangles));
    triangles.push_back(corners);
    patches.push_back(patch);
  }

  void detach(Index triangle) {
    for (const Index node : triangles[triangle]) std::erase(fans[node], triangle);
  }
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <vector>

#include "precordia/meshing/detail/surface_complex.hpp"

namespace precordia::detail {

/// The edge length wanted at a point, in mm.
using SizeField = std::function<double(const Point&)>;

/// Whether two neighbours pass along their common edge in the same direction.
inline bool run_alike(const Triangle& a, const Triangle& b) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      if (a[i] == b[j] && a[(i + 1) % 3] == b[(j + 1) % 3]) return true;
    }
  }
  return false;
}

/// Divides a surface into the pieces that are remeshed one by one, so that their outlines stay.
///
/// A change of tag always ends a piece, and so does an edge of more than two triangles. A crease
/// does if it is sharp, or if the facets beside it are larger than the elements wanted, but not if
/// that would leave a piece too narrow for an element.
class Patches {
 public:
  /// Each triangle that is `kept` is a piece of its own.
  Patches(const Mesh& surface, const SizeField& size, const std::vector<char>& kept)
      : surface_(surface), neighbours_(surface.triangles.size()) {
    for (const Triangle& t : surface.triangles) sizes_.push_back(size(centroid(surface.nodes, t)));
    for (const auto& [edge, fan] : triangles_by_edge(surface.triangles)) {
      if (fan.size() != 2 || surface.triangle_tags[fan[0]] != surface.triangle_tags[fan[1]])
        continue;
      if (kept[fan[0]] != 0 || kept[fan[1]] != 0) continue;
      const Hinge& hinge = hinges_.emplace_back(hinge_of(edge, fan[0], fan[1]));
      neighbours_[fan[0]].push_back(fan[1]);
      neighbours_[fan[1]].push_back(fan[0]);
      const bool coarse = is_coarse(fan[0]) && is_coarse(fan[1]);
      if (hinge.bend < (coarse ? coarse_crease : sharp_crease)) joins_.push_back(hinge.sides);
    }
    std::ranges::sort(hinges_, {}, [](const Hinge& h) { return std::pair(h.bend, h.sides); });
    while (absorb_narrow()) {
    }
  }

  /// Each triangle's piece, as the number of one of its triangles.
  [[nodiscard]] const std::vector<Index>& numbers() const { return patch_; }

  /// The triangles, wound alike within each piece.
  [[nodiscard]] std::vector<Triangle> wound() const {
    std::vector<Triangle> triangles = surface_.triangles;
    std::vector<char> seen(triangles.size());
    for (Index seed = 0; seed < count(triangles); ++seed) {
      if (std::exchange(seen[seed], 1) != 0) continue;
      for (std::vector<Index> open{seed}; !open.empty();) {
        const Index t = open.back();
        open.pop_back();
        for (const Index next : neighbours_[t]) {
          if (patch_[next] != patch_[t] || std::exchange(seen[next], 1) != 0) continue;
          if (run_alike(triangles[t], triangles[next]))
            std::swap(triangles[next][0], triangles[next][1]);
          open.push_back(next);
        }
      }
    }
    return triangles;
  }

 private:
  // The least bends that end a piece: between any facets, and between coarse ones.
  static constexpr double sharp_crease = 50 * degree, coarse_crease = 1 * degree;
  // Area over perimeter, in the edges wanted. It is 0.14 for an equilateral triangle.
  static constexpr double coarse_facet = 0.25, narrow_piece = 0.2;

  struct Hinge {
    Edge sides;  // two triangles
    double length;
    double bend;  // radians
  };

  [[nodiscard]] Hinge hinge_of(const Edge& edge, Index a, Index b) const {
    const Point along = surface_.nodes[edge[1]] - surface_.nodes[edge[0]];
    const auto normal = [&](Index t) -> Point {
      return along.cross(centroid(surface_.nodes, surface_.triangles[t]) - surface_.nodes[edge[0]]);
    };
    return {{a, b},
            along.norm(),
            std::atan2(normal(a).cross(normal(b)).norm(), -normal(a).dot(normal(b)))};
  }

  [[nodiscard]] double area(Index t) const {
    return area_vector(surface_.nodes, surface_.triangles[t]).norm();
  }

  [[nodiscard]] double perimeter(Index t) const {
    const auto [a, b, c] = surface_.triangles[t];
    const std::vector<Point>& at = surface_.nodes;
    return (at[a] - at[b]).norm() + (at[b] - at[c]).norm() + (at[c] - at[a]).norm();
  }

  [[nodiscard]] bool is_coarse(Index t) const {
    return area(t) > coarse_facet * sizes_[t] * perimeter(t);
  }

  /// Joins each narrow piece to a neighbour across its flattest crease; false if there is none.
  bool absorb_narrow() {
    patch_ = connected_parts(count(surface_.triangles), joins_);
    std::vector<double> room(patch_.size());
    std::vector<double> outline(patch_.size());
    for (Index t = 0; t < count(patch_); ++t) {
      room[patch_[t]] += area(t) / sizes_[t];
      outline[patch_[t]] += perimeter(t);
    }
    for (const Hinge& hinge : hinges_) {
      if (patch_[hinge.sides[0]] == patch_[hinge.sides[1]])
        outline[patch_[hinge.sides[0]]] -= 2 * hinge.length;
    }
    const std::size_t before = joins_.size();
    for (const Hinge& hinge : hinges_) {
      const Index a = patch_[hinge.sides[0]];
      const Index b = patch_[hinge.sides[1]];
      if (a == b || (room[a] >= narrow_piece * outline[a] && room[b] >= narrow_piece * outline[b]))
        continue;
      joins_.push_back(hinge.sides);
      outline[a] = outline[b] = 0;
    }
    return joins_.size() > before;
  }

  const Mesh& surface_;
  std::vector<std::vector<Index>> neighbours_;
  std::vector<double> sizes_;
  std::vector<Hinge> hinges_;
  std::vector<Edge> joins_;
  std::vector<Index> patch_;
};

}  // namespace precordia::detail

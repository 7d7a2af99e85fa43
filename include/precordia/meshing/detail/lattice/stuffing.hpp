#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/cell_splitting.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "precordia/meshing/detail/compartments.hpp"
#include "precordia/meshing/detail/lattice/lattice.hpp"

namespace precordia::detail {

/// Cuts a lattice at a solid's surface, after the isosurface stuffing of Labelle and Shewchuk (ACM
/// Trans Graph 26:57, 2007). Nodes near the surface are first moved onto it, so that no cut leaves
/// a sliver. It asks nothing of the surface, and so cannot fail. Sharp edges come out blunt.
class Stuffing {
 public:
  explicit Stuffing(const ImplicitSolid& solid) : solid_(solid), lattice_(solid) {
    find_crossings();
    snap_nodes();
  }

  [[nodiscard]] Mesh mesh() && {
    Mesh mesh;
    for (const Tetrahedron& corners : lattice_.tetrahedra) {
      if (is_cut(corners)) {
        split_cell(inner_faces(corners), mesh.tetrahedra);
      } else if (is_inside(corners)) {
        mesh.tetrahedra.push_back(corners);
      }
    }
    mesh.nodes = std::move(lattice_.nodes);
    return mesh;
  }

 private:
  /// Where the surface crosses an edge, as a fraction of the way from its lower node.
  struct Crossing {
    double fraction = 0;
    Index node = -1;  // once it has been made
  };

  [[nodiscard]] double level(Index node) const { return lattice_.levels[node]; }
  [[nodiscard]] bool crosses(Index a, Index b) const { return level(a) * level(b) < 0; }
  [[nodiscard]] Point along(const Edge& edge, double fraction) const {
    return (1 - fraction) * lattice_.nodes[edge[0]] + fraction * lattice_.nodes[edge[1]];
  }

  [[nodiscard]] bool is_cut(const Tetrahedron& corners) const {
    const auto [low, high] = std::ranges::minmax(corners, {}, [&](Index i) { return level(i); });
    return crosses(low, high);
  }

  [[nodiscard]] bool is_inside(const Tetrahedron& corners) const {
    double sum = 0;
    for (const Index node : corners) sum += level(node);
    return (sum != 0 ? sum : solid_.level(centroid(lattice_.nodes, corners))) < 0;
  }

  /// By the method of false position.
  [[nodiscard]] double root_on(const Edge& edge) const {
    std::array<double, 2> ends{0, 1}, values{level(edge[0]), level(edge[1])};
    for (int step = 0;; ++step) {
      const double fraction = std::lerp(ends[0], ends[1], values[0] / (values[0] - values[1]));
      if (step == 6) return fraction;
      const double value = solid_.level(along(edge, fraction));
      if (std::abs(value) < 0.005 * solid_.size) return fraction;
      const int side = (value < 0) == (values[0] < 0) ? 0 : 1;
      ends[side] = fraction;
      values[side] = value;
    }
  }

  void find_crossings() {
    for (const Tetrahedron& corners : lattice_.tetrahedra) {
      for (const Index a : corners) {
        for (const Index b : corners) {
          if (a < b && crosses(a, b)) crossings_.try_emplace({a, b});
        }
      }
    }
    for (auto& [edge, crossing] : crossings_) crossing.fraction = root_on(edge);
  }

  /// Whether a node is all that marks a thin wall or gap: from `target`, on one of its faces, an
  /// edge would run through it to a neighbour beyond the other. `elements` are those around the
  /// node.
  [[nodiscard]] bool holds_wall(Index node, const Point& target,
                                const std::vector<Index>& elements) const {
    std::vector<Index> outer;
    for (const Index e : elements) {
      for (const Index other : lattice_.tetrahedra[e]) {
        if (crosses(node, other) && std::ranges::count(outer, other) == 0) outer.push_back(other);
      }
    }
    return std::ranges::any_of(outer, [&](Index other) {
      const Point edge = lattice_.nodes[other] - target;
      return std::copysign(1.0, level(node)) * solid_.level(target + edge / 3) > 0.08 * edge.norm();
    });
  }

  /// The shortest moves come first. None may flatten a tetrahedron, or open a wall.
  void snap_nodes() {
    constexpr double near = 0.33;          // of an edge
    constexpr double least_volume = 0.25;  // of what a tetrahedron had in the lattice
    struct Move {
      double length;
      Index node, other;
      Point target;
    };
    std::vector<Move> moves;
    std::vector<char> may_move(lattice_.nodes.size());
    for (const auto& [edge, crossing] : crossings_) {
      if (std::abs(crossing.fraction - 0.5) < 0.5 - near) continue;
      const int end = crossing.fraction < 0.5 ? 0 : 1;
      const Point target = along(edge, crossing.fraction);
      moves.push_back(
          {(target - lattice_.nodes[edge[end]]).norm(), edge[end], edge[1 - end], target});
      may_move[edge[end]] = 1;
    }
    std::ranges::sort(moves, {},
                      [](const Move& m) { return std::tuple(m.length, m.node, m.other); });
    std::vector<std::vector<Index>> around(lattice_.nodes.size());
    for (Index e = 0; e < count(lattice_.tetrahedra); ++e) {
      for (const Index node : lattice_.tetrahedra[e]) {
        if (may_move[node] != 0) around[node].push_back(e);
      }
    }
    const std::vector<Point> unmoved = lattice_.nodes;
    const auto is_flat = [&](Index e) {
      const Tetrahedron& corners = lattice_.tetrahedra[e];
      return signed_volume(lattice_.nodes, corners) <
             least_volume * signed_volume(unmoved, corners);
    };
    for (const Move& move : moves) {
      if (!crosses(move.node, move.other) || holds_wall(move.node, move.target, around[move.node]))
        continue;
      lattice_.nodes[move.node] = move.target;
      if (std::ranges::any_of(around[move.node], is_flat)) {
        lattice_.nodes[move.node] = unmoved[move.node];
      } else {
        lattice_.levels[move.node] = 0;
      }
    }
  }

  Index cut_node(Index a, Index b) {
    constexpr double least = 0.22;  // of an edge, beside a node that could not be moved
    const Edge edge{std::min(a, b), std::max(a, b)};
    Crossing& crossing = crossings_.at(edge);
    if (crossing.node < 0) {
      crossing.node = count(lattice_.nodes);
      lattice_.nodes.push_back(along(edge, std::clamp(crossing.fraction, least, 1 - least)));
    }
    return crossing.node;
  }

  /// The faces of the part of a tetrahedron that is inside.
  std::vector<Quadrilateral> inner_faces(Tetrahedron corners) {
    std::ranges::sort(corners, {}, [this](Index node) { return std::pair(level(node), node); });
    std::vector<Quadrilateral> faces;
    const auto add_face = [&faces](const std::vector<Index>& ring) {
      if (ring.size() >= 3) faces.push_back({ring[0], ring[1], ring[2], ring.back()});
    };
    for (int first = 0; first < 4; ++first) {
      std::vector<Index> ring;
      for (int k = 0; k < 3; ++k) {
        const Index from = corners[(first + k) % 4], to = corners[(first + (k + 1) % 3) % 4];
        if (level(from) <= 0) ring.push_back(from);
        if (crosses(from, to)) ring.push_back(cut_node(from, to));
      }
      add_face(ring);
    }
    // With two corners on each side, this order of the edges goes round the cut.
    std::vector<Index> cut;
    for (const auto& [i, j] : {Edge{0, 1}, {0, 2}, {0, 3}, {1, 3}, {1, 2}, {2, 3}}) {
      if (crosses(corners[i], corners[j])) cut.push_back(cut_node(corners[i], corners[j]));
    }
    for (const Index node : corners) {
      if (level(node) == 0) cut.push_back(node);
    }
    add_face(cut);
    return faces;
  }

  const ImplicitSolid& solid_;
  Lattice lattice_;
  std::map<Edge, Crossing> crossings_;
};

/// The largest piece of a solid, with one tag, and its boundary as untagged triangles.
inline Mesh stuffed(const ImplicitSolid& solid, std::string name, int tag, const Warn& warn = {}) {
  Mesh mesh = Stuffing(solid).mesh();
  mesh.name = std::move(name);
  if (mesh.tetrahedra.empty())
    throw InputError(text(mesh.name, ": is too thin for elements of ", solid.size,
                          " mm. Give a smaller size, or check the unit."));
  const std::vector<Index> piece = compartments(mesh);
  std::vector<double> volumes(piece.size());
  for (Index e = 0; e < count(piece); ++e) {
    mesh.tetrahedra[e] = right_handed(mesh.nodes, mesh.tetrahedra[e]);
    volumes[piece[e]] += signed_volume(mesh.nodes, mesh.tetrahedra[e]);
  }
  const auto largest = std::ranges::max_element(volumes) - volumes.begin();
  constexpr double largest_speck = 0.005;  // of the volume
  const double lost = 1 - volumes[largest] / std::accumulate(volumes.begin(), volumes.end(), 0.0);
  if (lost > largest_speck)
    or_silent(warn)(
        text(mesh.name, ": falls into pieces, and only the largest is kept. The others have ",
             rounded(100 * lost, 2),
             "% of the volume. If they belong to it, give a smaller size, or join them to it."));
  for (const Index number : piece) mesh.tetrahedron_tags.push_back(number == largest ? tag : 0);
  return extracted(mesh, mesh.name, [](int found) { return found != 0; });
}

/// Moves a mesh, and keeps its elements right-handed if that is a reflection.
inline Mesh transformed(Mesh mesh, const Eigen::Affine3d& map) {
  for (Point& node : mesh.nodes) node = map * node;
  if (map.linear().determinant() > 0) return mesh;
  for (Tetrahedron& corners : mesh.tetrahedra) std::swap(corners[1], corners[2]);
  for (Triangle& corners : mesh.triangles) std::swap(corners[1], corners[2]);
  return mesh;
}

}  // namespace precordia::detail

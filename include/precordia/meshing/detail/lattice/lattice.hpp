#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// A body that is known by a function, and the elements that it should get. Lengths are in mm.
struct ImplicitSolid {
  /// Negative inside. Its size is the distance to the surface, or less.
  std::function<double(const Point&)> level;
  Eigen::AlignedBox3d bounds;
  double size = 1;  ///< of the lattice's cubes, where they are smallest
  /// The size wanted at a point, if that is not the same everywhere.
  std::function<double(const Point&)> graded_size;
};

/// Conforming tetrahedra that cover a solid. They come from the six of one cube by repeated
/// bisection (Maubach, SIAM J Sci Comput 16:210, 1995), and so have only three shapes. Where a wall
/// or a gap is so thin that an edge could pass through it unnoticed, they are down to half the
/// size.
class Lattice {
 public:
  explicit Lattice(const ImplicitSolid& solid) : solid_(solid) {
    const double extent = solid.bounds.sizes().maxCoeff() + 4 * solid.size;
    const double side = solid.size * std::exp2(std::ceil(std::log2(extent / solid.size)));
    // The odd shift keeps a flat face of the solid off the planes of the lattice.
    const Point low = solid.bounds.center().array() - side / 2 + 0.37 * solid.size;
    for (int corner = 0; corner < 8; ++corner)
      add_node(low + side * Eigen::Vector3i(corner % 2, corner / 2 % 2, corner / 4).cast<double>());
    std::vector<Cell> cells;
    std::array<Index, 3> steps{1, 2, 4};
    do {
      refine({{0, steps[0], steps[0] + steps[1], 7}, 3, side}, cells);
    } while (std::ranges::next_permutation(steps).found);
    for (std::size_t before = 0; std::exchange(before, nodes.size()) != nodes.size();) {
      for (const Cell& cell : std::exchange(cells, {})) {
        has_split_edge(cell) ? bisect(cell, cells) : cells.push_back(cell);
      }
    }
    for (const Cell& cell : cells) tetrahedra.push_back(right_handed(nodes, cell.corners));
  }

  std::vector<Point> nodes;
  std::vector<double> levels;  ///< at the nodes
  std::vector<Tetrahedron> tetrahedra;

 private:
  struct Cell {
    Tetrahedron corners;
    int far_end;  // the edge to split next runs from corner 0 to this one
    double size;  // of the cube with six times its volume
  };

  void add_node(const Point& point) {
    nodes.push_back(point);
    const double beyond = solid_.bounds.exteriorDistance(point);
    levels.push_back(beyond > 2 * solid_.size ? beyond : solid_.level(point));
    sizes_.push_back(solid_.graded_size ? solid_.graded_size(point) : solid_.size);
    midpoints_.emplace_back();
  }

  /// -1 if the edge has none.
  [[nodiscard]] Index midpoint(Index a, Index b) const {
    for (const auto& [other, middle] : midpoints_[std::max(a, b)]) {
      if (other == std::min(a, b)) return middle;
    }
    return -1;
  }

  template <std::predicate<Index, Index> Test>
  static bool any_edge(const Cell& cell, const Test& test) {
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < i; ++j) {
        if (test(cell.corners[i], cell.corners[j])) return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool has_split_edge(const Cell& cell) const {
    return any_edge(cell, [this](Index a, Index b) { return midpoint(a, b) >= 0; });
  }

  /// Whether an edge goes in and out again, by more than it would to graze a curved surface.
  [[nodiscard]] bool passes_through(Index a, Index b) const {
    const double length = (nodes[a] - nodes[b]).norm();
    if (levels[a] * levels[b] <= 0 || std::abs(levels[a] + levels[b]) > 0.8 * length) return false;
    // The middle of the part that the two levels do not rule out.
    const double fraction = (1 + (std::abs(levels[a]) - std::abs(levels[b])) / length) / 2;
    const Point between = nodes[a] + fraction * (nodes[b] - nodes[a]);
    return std::copysign(1.0, levels[a]) * solid_.level(between) < -0.1 * length;
  }

  void refine(const Cell& cell, std::vector<Cell>& finished) {
    constexpr double longest_edge = 2.2;  // over the size, with a margin for an inexact level
    constexpr double slack = 1.13;        // about half of the step from one size to the next
    double wanted = sizes_[cell.corners[0]];
    for (const Index node : cell.corners) {
      if (levels[node] > longest_edge * cell.size) return;
      wanted = std::min(wanted, sizes_[node]);
    }
    const bool too_large =
        cell.size > slack * wanted ||
        (cell.size > slack * solid_.size / 2 &&
         any_edge(cell, [this](Index a, Index b) { return passes_through(a, b); }));
    too_large || has_split_edge(cell) ? bisect(cell, finished) : finished.push_back(cell);
  }

  void bisect(const Cell& cell, std::vector<Cell>& finished) {
    const int k = cell.far_end;
    const auto [low, high] = std::minmax(cell.corners[0], cell.corners[k]);
    Index middle = midpoint(low, high);
    if (middle < 0) {
      middle = count(nodes);
      midpoints_[high].push_back({low, middle});
      add_node((nodes[low] + nodes[high]) / 2);
    }
    Cell first{cell.corners, k > 1 ? k - 1 : 3, cell.size / std::cbrt(2.0)};
    Cell second = first;
    std::copy_n(cell.corners.begin() + 1, k, second.corners.begin());
    first.corners[k] = second.corners[k] = middle;
    refine(first, finished);
    refine(second, finished);
  }

  const ImplicitSolid& solid_;
  std::vector<double> sizes_;
  std::vector<std::vector<Edge>> midpoints_;  // by an edge's higher node: its lower, and its middle
};

}  // namespace precordia::detail

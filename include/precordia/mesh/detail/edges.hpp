#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

using Edge = std::array<Index, 2>;

/// The corners that each edge of a tetrahedron joins, in the order of VTK and XDMF.
inline constexpr std::array<Edge, 6> tetrahedron_edges{
    {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};

/// The edges of a mesh, numbered in order of their (lower, higher) node.
class Edges {
 public:
  explicit Edges(const Mesh& mesh) : starts_(mesh.nodes.size() + 1) {
    const auto each_edge = [&mesh](const auto& visit) {
      const auto pairs = [&visit](const auto& cells) {
        for (auto cell : cells) {
          std::ranges::sort(cell);
          for (std::size_t i = 0; i < cell.size(); ++i) {
            for (std::size_t j = i + 1; j < cell.size(); ++j) visit(cell[i], cell[j]);
          }
        }
      };
      pairs(mesh.tetrahedra);
      if (mesh.tetrahedra.empty()) pairs(mesh.triangles);
    };
    std::vector<std::size_t> bucket(starts_.size());
    each_edge([&](Index low, Index) { ++bucket[low]; });
    std::partial_sum(bucket.begin(), bucket.end(), bucket.begin());
    std::vector<Index> highs(bucket.back());
    each_edge([&](Index low, Index high) { highs[--bucket[low]] = high; });

    std::vector<Index> seen_from(mesh.nodes.size(), -1);
    for (Index low = 0; low < count(mesh.nodes); ++low) {
      for (std::size_t k = bucket[low]; k < bucket[low + 1]; ++k) {
        if (std::exchange(seen_from[highs[k]], low) != low) edges_.push_back({low, highs[k]});
      }
      std::sort(edges_.begin() + starts_[low], edges_.end());
      starts_[low + 1] = count(edges_);
    }
  }

  [[nodiscard]] const std::vector<Edge>& all() const { return edges_; }

  /// The number of the edge that joins two nodes, or -1.
  [[nodiscard]] Index find(Index a, Index b) const {
    const auto [low, high] = std::minmax(a, b);
    for (Index e = starts_[low]; e < starts_[low + 1]; ++e) {
      if (edges_[e][1] == high) return e;
    }
    return -1;
  }

 private:
  std::vector<Index> starts_;
  std::vector<Edge> edges_;
};

inline double mean_edge_length(const std::vector<Point>& nodes, const Tetrahedron& corners) {
  double total = 0;
  for (const auto [a, b] : tetrahedron_edges)
    total += (nodes[corners[a]] - nodes[corners[b]]).norm();
  return total / 6;
}

/// The edge length that a wave meets: the mean over the volume, not over the elements, in mm.
inline double element_size(const Mesh& mesh) {
  double weighted = 0;
  double volume = 0;
  for (const Tetrahedron& corners : mesh.tetrahedra) {
    const double weight = std::abs(signed_volume(mesh.nodes, corners));
    weighted += weight * mean_edge_length(mesh.nodes, corners);
    volume += weight;
  }
  return weighted / volume;
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <optional>
#include <tuple>
#include <vector>

#include "precordia/fem/surface.hpp"
#include "precordia/mesh/detail/partition.hpp"
#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

/// Numbers the unknowns of a whole mesh, the same on every rank. It lives only during set-up.
///
/// An unknown's *key* does not depend on the ranks: it is the node's number in the input or, for
/// the midpoint of a quadratic element's edge, the node count plus the edge's number. Its *global*
/// number runs rank by rank, and within a rank along a space-filling curve.
class Numbering {
 public:
  /// If `mesh` is part of `whole`, its midpoints keep the keys that they have there.
  Numbering(const Mesh& mesh, int order, const Communicator& comm, const Mesh* whole = nullptr)
      : mesh_(mesh), edges_(order == 2 && whole != nullptr ? *whole : mesh), order_(order) {
    const Index nodes = count(mesh.nodes);
    global_.assign(nodes + (order == 2 ? count(edges_.all()) : 0), -1);
    const std::vector<Index> owners = partition_nodes(nodes, edges_, comm);
    const std::vector<Index> lengths = row_lengths();
    Eigen::AlignedBox3d box;
    for (const Point& node : mesh.nodes) box.extend(node);

    std::vector<std::pair<std::uint64_t, Index>> mine;
    for (Index key = 0; key < key_count(); ++key) {
      if (lengths[key] == 0 || owners[ends(key)[key % 2]] != comm.rank()) continue;
      mine.emplace_back(curve_position(position(key), box), key);
    }
    std::ranges::sort(mine);
    std::vector<Index> keys(mine.size());
    std::ranges::transform(mine, keys.begin(), &std::pair<std::uint64_t, Index>::second);
    // Rows of like length side by side need little padding in a SlicedMatrix.
    constexpr Index window = 64;
    for (Index first = 0; first < count(keys); first += window) {
      std::sort(keys.begin() + first, keys.begin() + std::min(first + window, count(keys)),
                [&lengths](Index a, Index b) {
                  return std::pair(lengths[a], a) < std::pair(lengths[b], b);
                });
    }
    owned_ = count(keys);
    keys_ = gather_all(comm, keys);
    for (Index global = 0; global < count(keys_); ++global) global_[keys_[global]] = global;
  }

  [[nodiscard]] Index owned() const { return owned_; }
  [[nodiscard]] Index key_count() const { return count(global_); }
  [[nodiscard]] Index global(Index key) const { return global_[key]; }
  [[nodiscard]] Index key(Index global) const { return keys_[global]; }

  /// The two nodes that an unknown lies midway between: twice the same for a corner.
  [[nodiscard]] Edge ends(Index key) const {
    return key < count(mesh_.nodes) ? Edge{key, key} : edges_.all()[key - count(mesh_.nodes)];
  }
  [[nodiscard]] Point position(Index key) const { return centroid(mesh_.nodes, ends(key)); }

  /// The keys of a tetrahedron's corners and, if it is quadratic, of its edges.
  [[nodiscard]] std::array<Index, 10> keys_of(const Tetrahedron& t) const {
    std::array<Index, 10> keys{t[0], t[1], t[2], t[3]};
    for (int e = 0; e < 6 && order_ == 2; ++e)
      keys[4 + e] = midpoint(t[tetrahedron_edges[e][0]], t[tetrahedron_edges[e][1]]);
    return keys;
  }

  [[nodiscard]] Surface boundary() const {
    Surface all{.unknowns = global_, .triangles = boundary_triangles(mesh_)};
    for (Index key = 0; key < key_count(); ++key) {
      all.nodes.push_back(position(key));
      all.numbers.push_back(key);
    }
    if (order_ == 2) {
      for (const auto [a, b, c] : all.triangles)
        all.midpoints.push_back({midpoint(a, b), midpoint(b, c), midpoint(c, a)});
    }
    return part_of(all, [](Index) { return true; });
  }

 private:
  [[nodiscard]] Index midpoint(Index a, Index b) const {
    return count(mesh_.nodes) + edges_.find(a, b);
  }

  /// Grows with the number of entries in each unknown's row; zero for a node that nothing uses.
  [[nodiscard]] std::vector<Index> row_lengths() const {
    std::vector<Index> lengths(global_.size());
    for (const Index node : edges_.all() | std::views::join) ++lengths[node];
    if (order_ == 1) return lengths;
    std::fill(lengths.begin() + count(mesh_.nodes), lengths.end(), 1);
    std::vector<Index> uses(lengths.size());
    for (const Tetrahedron& t : mesh_.tetrahedra) {
      for (const Index key : keys_of(t)) ++uses[key];
    }
    for (Index key = 0; key < key_count(); ++key)
      lengths[key] = uses[key] > 0 ? lengths[key] + uses[key] : 0;
    return lengths;
  }

  const Mesh& mesh_;
  Edges edges_;
  int order_;
  Index owned_ = 0;
  std::vector<Index> global_;  // by key; -1 for an unused node
  std::vector<Index> keys_;    // by global number
};

}  // namespace precordia::detail

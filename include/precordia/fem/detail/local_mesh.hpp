#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "precordia/fem/detail/numbering.hpp"
#include "precordia/linalg/sparse_matrix.hpp"
#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

/// One rank's share of a space: every element that touches an unknown that it owns. Elements at a
/// partition's border are thus held twice, and assembly needs no messages.
struct LocalMesh {
  int order = 1;
  int element_size = 4;              ///< unknowns in an element
  Index key_count = 0;               ///< in the whole mesh, unused nodes included
  Index element_count = 0;           ///< in the whole mesh
  std::vector<Point> points;         ///< by local number: owned unknowns, then ghosts
  std::vector<Index> keys;           ///< by local number; see MeshShare
  std::vector<Ancestors> ancestors;  ///< by local number
  std::vector<Index> elements;       ///< the number of each local element in the whole mesh
  std::vector<Index> unknowns;       ///< local numbers, element by element
  std::shared_ptr<const Pattern> pattern;
  Surface boundary;

  [[nodiscard]] const Layout& layout() const { return pattern->rows; }
  [[nodiscard]] std::span<const Index> element(Index e) const {
    return {unknowns.data() + static_cast<std::size_t>(e) * element_size,
            static_cast<std::size_t>(element_size)};
  }
  [[nodiscard]] Tetrahedron corners(Index e) const {
    const auto all = element(e);
    return {all[0], all[1], all[2], all[3]};
  }
  /// Of an element's centroid.
  [[nodiscard]] Ancestors element_ancestors(Index e) const {
    const auto [a, b, c, d] = corners(e);
    return {{ancestors[a], ancestors[b]}, {ancestors[c], ancestors[d]}};
  }
};

/// Collective. As for a whole mesh.
inline double element_size(const LocalMesh& local) {
  std::array<double, 2> sums{};
  for (Index e = 0; e < count(local.elements); ++e) {
    const Tetrahedron corners = local.corners(e);
    if (corners[0] >= local.layout().owned()) continue;
    const double volume = std::abs(signed_volume(local.points, corners));
    sums = {sums[0] + volume * mean_edge_length(local.points, corners), sums[1] + volume};
  }
  reduce(local.layout().comm(), sums, MPI_SUM);
  return sums[0] / sums[1];
}

/// Couples each owned unknown to all that share an element with it.
inline void fill_pattern(const LocalMesh& local, Pattern& pattern) {
  const Index owned = pattern.rows.owned();
  std::vector<Index> bucket(local.points.size() + 1);
  for (const Index unknown : local.unknowns) ++bucket[unknown];
  std::partial_sum(bucket.begin(), bucket.end(), bucket.begin());
  std::vector<Index> touching(local.unknowns.size());
  for (Index e = 0; e < count(local.elements); ++e) {
    for (const Index unknown : local.element(e)) touching[--bucket[unknown]] = e;
  }

  std::vector<Index> seen_from(local.points.size(), -1);
  std::vector<Index> row_columns;
  for (Index row = 0; row < owned; ++row) {
    row_columns.resize(static_cast<std::size_t>(bucket[row + 1] - bucket[row]) *
                       local.element_size);
    Index length = 0;
    for (Index k = bucket[row]; k < bucket[row + 1]; ++k) {
      for (const Index column : local.element(touching[k])) {
        row_columns[length] = column;
        length += std::exchange(seen_from[column], row) != row ? 1 : 0;
      }
    }
    std::sort(row_columns.begin(), row_columns.begin() + length);
    pattern.columns.insert(pattern.columns.end(), row_columns.begin(),
                           row_columns.begin() + length);
    pattern.starts.push_back(count(pattern.columns));
  }
  pattern.columns.shrink_to_fit();
}

/// How a mesh becomes a space.
struct Distribution {
  int order = 1;
  int refinements = 0;
  bool scattered = false;   ///< see partition_nodes
  std::vector<Index> kept;  ///< see MeshShare
};

/// Partitions a mesh, refines each share, and numbers its unknowns. It lives during set-up.
class Distributor {
 public:
  /// Collective.
  Distributor(const Mesh& mesh, const Distribution& how, const Communicator& comm)
      : share_(mesh, how.kept, comm), order_(how.order) {
    if (order_ != 1 && order_ != 2)
      throw InputError(text(mesh.name, ": the element order is ", order_, ". Use 1 or 2."));
    for (const Point& node : mesh.nodes) box_.extend(node);
    int left = how.refinements;
    // A mesh that is too small for so many ranks is refined whole, until it can be divided evenly.
    for (; left > 0 && comm.size() > 1 &&
           std::max(count(share_.mesh.tetrahedra) / 5, count(share_.mesh.triangles) / 2) <
               least_nodes_in_part * comm.size();
         --left)
      share_.refine(Edges(share_.mesh));
    share_.partition(order_ << left, how.scattered);
    number();
    for (; left > 0; --left) {
      const Edges edges(share_.mesh);
      const Index corners = count(share_.keys);
      share_.refine(edges);
      number_finer(edges, corners, share_.prune());
    }
    if (order_ == 2) add_midpoints();
  }

  /// Collective.
  [[nodiscard]] LocalMesh finish() && {
    const auto& [layout, globals] = *numbering_;
    LocalMesh local{.order = order_,
                    .element_size = order_ == 1 ? 4 : 10,
                    .key_count = share_.key_count,
                    .element_count = share_.element_count,
                    .boundary = gathered_boundary(share_, globals, edges(), first_midpoint_)};
    std::vector<Index> ghosts;
    for (const Index global : globals) {
      if (global >= 0 && !layout.owns(global)) ghosts.push_back(global);
    }
    std::ranges::sort(ghosts);
    Pattern pattern{layout, Halo(layout, ghosts), {0}, {}, std::move(hierarchy_)};
    const std::size_t size = layout.owned() + ghosts.size();
    local.keys.resize(size);
    local.ancestors.resize(size);
    local.points.resize(size);
    std::vector<Index> number(globals.size());
    for (Index node = 0; node < count(globals); ++node) {
      if (globals[node] < 0) continue;
      const Index i = number[node] = pattern.halo.local(globals[node]);
      local.keys[i] = share_.keys[node];
      local.ancestors[i] = share_.ancestors[node];
      local.points[i] = share_.mesh.nodes[node];
    }
    add_elements(number, layout.owned(), local);
    share_.mesh = {};
    fill_pattern(local, pattern);
    local.pattern = std::make_shared<Pattern>(std::move(pattern));
    return local;
  }

 private:
  [[nodiscard]] const Edges* edges() const { return edges_ ? &*edges_ : nullptr; }

  void number() {
    numbering_ = numbering_of(share_, row_lengths(share_, edges(), first_midpoint_), box_,
                              edges() != nullptr);
  }

  /// Numbers the nodes after the `corners` have been joined by the midpoints of `edges`, and notes
  /// where each came from. `former` are their numbers before any were dropped; empty if none were.
  void number_finer(const Edges& edges, Index corners, const std::vector<Index>& former) {
    const Numbering coarse = *std::exchange(numbering_, {});
    number();
    const auto& [layout, globals] = *numbering_;
    Coarsening level{coarse.layout, std::vector<Edge>(layout.owned())};
    for (Index node = 0; node < count(globals); ++node) {
      if (!layout.owns(globals[node])) continue;
      const Index was = former.empty() ? node : former[node];
      const auto [a, b] = was < corners ? Edge{was, was} : edges.all()[was - corners];
      level.parents[globals[node] - layout.first()] = {coarse.globals[a], coarse.globals[b]};
    }
    hierarchy_.push_back(std::make_shared<Coarsening>(std::move(level)));
  }

  /// The unknowns that quadratic elements add.
  void add_midpoints() {
    first_midpoint_ = count(share_.keys);
    share_.add_midpoints(edges_.emplace(share_.mesh));
    share_.mesh.nodes.reserve(share_.keys.size());
    for (const Edge& edge : edges_->all())
      share_.mesh.nodes.push_back(centroid(share_.mesh.nodes, edge));
    number_finer(*edges_, first_midpoint_, {});
  }

  /// They are ordered by an owned unknown, for locality.
  void add_elements(const std::vector<Index>& number, Index owned, LocalMesh& local) const {
    const std::vector<Tetrahedron>& all = share_.mesh.tetrahedra;
    const auto leader = [&](const Tetrahedron& t) {
      return number[*std::ranges::find_if(t, [this](Index node) { return share_.owns(node); })];
    };
    std::vector<Index> next(owned + 1);
    for (Index e = 0; e < count(all); ++e) {
      if (share_.elements[e] >= 0) ++next[leader(all[e]) + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    local.elements.resize(next.back());
    local.unknowns.resize(local.elements.size() * local.element_size);
    for (Index e = 0; e < count(all); ++e) {
      if (share_.elements[e] < 0) continue;
      const std::size_t place = next[leader(all[e])]++;
      local.elements[place] = share_.elements[e];
      const auto nodes = element_nodes(all[e], edges(), first_midpoint_);
      for (int k = 0; k < local.element_size; ++k)
        local.unknowns[place * local.element_size + k] = number[nodes[k]];
    }
  }

  MeshShare share_;
  int order_;
  Eigen::AlignedBox3d box_;
  std::optional<Edges> edges_;  // of quadratic elements
  Index first_midpoint_ = 0;
  std::optional<Numbering> numbering_;
  Hierarchy hierarchy_;
};

}  // namespace precordia::detail

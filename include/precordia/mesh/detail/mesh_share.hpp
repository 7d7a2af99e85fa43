#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <ranges>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/ancestors.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/partition.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia::detail {

/// One rank's share of a mesh: every tetrahedron and boundary triangle that touches a node that it
/// owns. It is refined where it lies, and nodes and elements get the numbers that `refined` would
/// give them in the whole mesh. A node's number there is its *key*, and the local nodes are in the
/// order of their keys. All functions that change it are collective.
class MeshShare {
 public:
  /// It starts whole on every rank. Elements keep their order, but only those that are `kept` are
  /// counted; the others serve to give the nodes their keys. If the list is empty, all are kept.
  MeshShare(const Mesh& whole, const std::vector<Index>& kept, Communicator comm)
      : mesh{.nodes = whole.nodes, .tetrahedra = whole.tetrahedra, .triangles = whole.triangles},
        keys(whole.nodes.size()),
        owners(keys.size(), comm.rank()),
        elements(whole.tetrahedra.size(), -1),
        key_count(count(keys)),
        element_count(kept.empty() ? count(elements) : count(kept)),
        comm_(std::move(comm)) {
    std::iota(keys.begin(), keys.end(), 0);
    ancestors.reserve(keys.size());
    for (const Index key : keys) ancestors.emplace_back(key);
    for (Index e = 0; e < element_count; ++e) elements[kept.empty() ? e : kept[e]] = e;
    // The faces of the tetrahedra around a node are all that its owner needs for the boundary.
    if (!mesh.tetrahedra.empty()) mesh.triangles.clear();
    faces.resize(mesh.triangles.size());
    std::iota(faces.begin(), faces.end(), 0);
  }

  [[nodiscard]] bool owns(Index node) const { return owners[node] == comm_.rank(); }
  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// The local number of a key that this rank has.
  [[nodiscard]] Index node_of(Index key) const {
    return static_cast<Index>(std::ranges::lower_bound(keys, key) - keys.begin());
  }

  /// Keeps this rank's part, and finds its boundary. See partition_nodes.
  void partition(int cuts, bool scattered) {
    owners = partition_nodes(mesh, cuts, scattered, comm_);
    whole_ = false;
    prune();
    if (element_count == 0) return;
    Mesh counted{.nodes = mesh.nodes};
    for (Index e = 0; e < count(elements); ++e) {
      if (elements[e] >= 0) counted.tetrahedra.push_back(mesh.tetrahedra[e]);
    }
    mesh.triangles = boundary_triangles(counted);
    std::erase_if(mesh.triangles, [this](const Triangle& t) { return !touches_own(t); });
  }

  /// Splits every element.
  void refine(const Edges& edges) {
    add_midpoints(edges);
    mesh = refine_once(mesh, edges);
    elements = children(elements, 8);
    faces = children(faces, 4);
    element_count *= 8;
  }

  /// Gives the midpoint of each edge a key, an owner and ancestors, after those of the nodes.
  void add_midpoints(const Edges& edges) {
    const std::vector<Index> numbers = edge_numbers(edges);
    keys.reserve(keys.size() + numbers.size());
    owners.reserve(owners.size() + numbers.size());
    ancestors.reserve(ancestors.size() + numbers.size());
    for (Index e = 0; e < count(numbers); ++e) {
      const auto [a, b] = edges.all()[e];
      keys.push_back(key_count + numbers[e]);
      // The owner of either end has all the elements around the edge. That of the older end keeps
      // the border smooth.
      const bool older = keys[a] < older_keys_ && keys[b] >= older_keys_;
      owners.push_back(owners[older || numbers[e] % 2 == 0 ? a : b]);
      ancestors.push_back(Ancestors(ancestors[a], ancestors[b]));
    }
    const auto own_edges =
        std::ranges::count_if(edges.all(), [this](const Edge& edge) { return owns(edge[0]); });
    older_keys_ = key_count;
    key_count += static_cast<Index>(whole_ ? static_cast<double>(own_edges)
                                           : sum(comm_, static_cast<double>(own_edges)));
  }

  /// Drops what touches no owned node, and returns the former local number of each node. It sends
  /// no messages.
  std::vector<Index> prune() {
    keep_own(mesh.tetrahedra, elements);
    keep_own(mesh.triangles, faces);
    std::vector<Index> used =
        element_count > 0 ? nodes_of(mesh.tetrahedra) : nodes_of(mesh.triangles);
    std::vector<Index> number(keys.size());
    const auto keep_used = [&used](auto& list) {
      for (Index k = 0; k < count(used); ++k) list[k] = list[used[k]];
      list.resize(used.size());
    };
    keep_used(mesh.nodes);
    keep_used(keys);
    keep_used(owners);
    keep_used(ancestors);
    for (Index k = 0; k < count(used); ++k) number[used[k]] = k;
    for (Index& node : mesh.tetrahedra | std::views::join) node = number[node];
    for (Index& node : mesh.triangles | std::views::join) node = number[node];
    return used;
  }

  Mesh mesh;                         ///< its triangles are the boundary's, once it is partitioned
  std::vector<Index> keys, owners;   ///< by node
  std::vector<Ancestors> ancestors;  ///< by node
  std::vector<Index> elements;       ///< the number of each tetrahedron, or -1 if it is not kept
  std::vector<Index> faces;          ///< the same for the triangles of a surface; empty in a volume
  Index key_count;                   ///< in the whole mesh, as is the next
  Index element_count;

 private:
  template <std::size_t Corners>
  [[nodiscard]] bool touches_own(const std::array<Index, Corners>& cell) const {
    return std::ranges::any_of(cell, [this](Index node) { return owns(node); });
  }

  template <std::size_t Corners>
  void keep_own(std::vector<std::array<Index, Corners>>& cells, std::vector<Index>& numbers) const {
    Index kept = 0;
    for (Index k = 0; k < count(cells); ++k) {
      if (!touches_own(cells[k])) continue;
      if (!numbers.empty()) numbers[kept] = numbers[k];
      cells[kept++] = cells[k];
    }
    cells.resize(kept);
    if (!numbers.empty()) numbers.resize(kept);
  }

  static std::vector<Index> children(const std::vector<Index>& parents, Index each) {
    std::vector<Index> all(parents.size() * each);
    for (Index k = 0; k < count(all); ++k)
      all[k] = parents[k / each] < 0 ? -1 : parents[k / each] * each + k % each;
    return all;
  }

  /// The number that each edge has in the whole mesh. The owner of its lower node knows it.
  [[nodiscard]] std::vector<Index> edge_numbers(const Edges& edges) const {
    const std::vector<Edge>& all = edges.all();
    std::vector<Index> numbers(all.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    if (whole_ || comm_.size() == 1) return numbers;
    std::vector<Edge> degrees;  // each owned node's key, and its edges to higher nodes
    std::vector<Index> foreign;
    std::vector<Edge> questions;
    for (Index e = 0; e < count(all); ++e) {
      const auto [a, b] = all[e];
      if (owns(a)) {
        if (degrees.empty() || degrees.back()[0] != keys[a]) degrees.push_back({keys[a], 0});
        numbers[e] = degrees.back()[1]++;
      } else {
        foreign.push_back(e);
        questions.push_back({keys[a], keys[b]});
      }
    }
    const std::vector<Index> firsts = totals_before(degrees);
    for (Index e = 0, node = -1; e < count(all); ++e) {
      if (!owns(all[e][0])) continue;
      node += numbers[e] == 0 ? 1 : 0;
      numbers[e] += firsts[node];
    }
    const std::vector<Index> answers = ask(
        comm_, questions, [&](Index k) { return owners[all[foreign[k]][0]]; },
        [&](const Edge& ends) { return numbers[edges.find(node_of(ends[0]), node_of(ends[1]))]; });
    for (Index k = 0; k < count(foreign); ++k) numbers[foreign[k]] = answers[k];
    return numbers;
  }

  /// For each pair of a key and an amount, the sum of the amounts of all lower keys on all ranks.
  /// Each rank sums one run of keys.
  [[nodiscard]] std::vector<Index> totals_before(const std::vector<Edge>& amounts) const {
    const Index run = key_count / comm_.size() + 1;
    std::vector<std::vector<Edge>> outgoing(comm_.size());
    for (const Edge& amount : amounts) outgoing[amount[0] / run].push_back(amount);
    outgoing = all_to_all(comm_, std::move(outgoing));
    std::vector<Index> totals(run + 1);
    for (const auto [key, amount] : outgoing | std::views::join) totals[key % run + 1] = amount;
    std::partial_sum(totals.begin(), totals.end(), totals.begin());
    const Index before = offsets_of(gather_all(comm_, std::vector{totals.back()}))[comm_.rank()];
    return ask(
        comm_, amounts, [&](Index k) { return amounts[k][0] / run; },
        [&](const Edge& amount) { return before + totals[amount[0] % run]; });
  }

  Communicator comm_;
  bool whole_ = true;     // until it is partitioned
  Index older_keys_ = 0;  // those from before the last midpoints
};

}  // namespace precordia::detail

#pragma once

#include <metis.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <ranges>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/edges.hpp"

namespace precordia::detail {

/// A part needs this many nodes of the mesh that is partitioned, or its size is far from the mean.
inline constexpr Index least_nodes_in_part = 50;

/// For each node, twice the number of unknowns that it stands for once each edge has been cut into
/// `cuts`: its share of the new ones on its edges, faces and tetrahedra. Zero if it is unused.
inline std::vector<idx_t> node_loads(const Mesh& mesh, const std::vector<idx_t>& degrees,
                                     int cuts) {
  std::vector<double> tetrahedra(mesh.nodes.size());
  for (const Index node : mesh.tetrahedra | std::views::join) ++tetrahedra[node];
  const double on_edge = (cuts - 1) / 2.0, on_face = on_edge * (cuts - 2) / 3;
  std::vector<idx_t> loads(mesh.nodes.size());
  for (Index node = 0; node < count(loads); ++node) {
    if (degrees[node] == 0) continue;
    const double faces = degrees[node] + tetrahedra[node] - 1.5;  // by Euler's formula
    loads[node] = static_cast<idx_t>(
        2 * (1 + on_edge * degrees[node] + on_face * (faces + tetrahedra[node] * (cuts - 3) / 4)));
  }
  return loads;
}

/// Collective. The rank that owns each node, by METIS on the graph of edges. For `cuts`, see
/// node_loads. With `scattered`, a rank gets up to eight parts in different places, so that all
/// ranks have a share of a wave's front wherever it is.
inline std::vector<Index> partition_nodes(const Mesh& mesh, int cuts, bool scattered,
                                          const Communicator& comm) {
  const Index node_count = count(mesh.nodes);
  std::vector<Index> owners(node_count);
  if (comm.size() == 1) return owners;
  on_root(comm, [&] {
    const Edges edges(mesh);
    std::vector<idx_t> degrees(node_count);
    for (const Index node : edges.all() | std::views::join) ++degrees[node];
    // Unused nodes are left out, so that they do not count towards the balance.
    std::vector<idx_t> loads = node_loads(mesh, degrees, cuts);
    std::erase(loads, 0);
    std::vector<idx_t> vertex(node_count);
    std::vector<idx_t> starts{0};
    for (Index node = 0; node < node_count; ++node) {
      vertex[node] = count(starts) - 1;
      if (degrees[node] > 0) starts.push_back(starts.back() + degrees[node]);
    }
    idx_t vertices = count(starts) - 1;
    if (vertices < 8 * comm.size()) return;  // too small for METIS: rank 0 takes it all
    std::vector<idx_t> neighbours(starts.back());
    std::vector<idx_t> next = starts;
    for (const auto [a, b] : edges.all()) {
      neighbours[next[vertex[a]]++] = vertex[b];
      neighbours[next[vertex[b]]++] = vertex[a];
    }
    constexpr double least_unknowns_in_part = 7000;  // or its halo outweighs the even load
    const double most_parts = std::min<double>(
        std::accumulate(loads.begin(), loads.end(), 0.0) / 2 / least_unknowns_in_part,
        vertices / static_cast<double>(least_nodes_in_part));
    idx_t parts = comm.size() *
                  (scattered ? std::clamp(static_cast<int>(most_parts / comm.size()), 1, 8) : 1);
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_UFACTOR] = 5;  // 0.5% of imbalance: the cells' cost is all in the nodes
    idx_t constraints = 1;
    idx_t cut = 0;
    std::vector<idx_t> part(vertices);
    const int status = METIS_PartGraphKway(
        &vertices, &constraints, starts.data(), neighbours.data(), loads.data(), nullptr, nullptr,
        &parts, nullptr, nullptr, options.data(), &cut, part.data());
    if (status != METIS_OK) {
      throw Error(text("METIS could not split ", vertices, " nodes among ", comm.size(),
                       " ranks (status ", status, "). Use fewer ranks."));
    }
    // METIS numbers its parts by bisection, so those with near numbers lie near each other.
    for (Index node = 0; node < node_count; ++node) {
      if (degrees[node] > 0) owners[node] = static_cast<Index>(part[vertex[node]] % comm.size());
    }
  });
  broadcast(comm, owners);
  return owners;
}

/// The position of a point along a Z-order curve through `box`. Sorting by it puts neighbours in
/// space close together in memory.
inline std::uint64_t curve_position(const Point& point, const Eigen::AlignedBox3d& box) {
  const Point scaled = (point - box.min()) * (65535 / box.sizes().maxCoeff());
  std::uint64_t position = 0;
  for (int axis = 0; axis < 3; ++axis) {
    auto bits = static_cast<std::uint64_t>(scaled[axis]);
    bits = (bits | bits << 16U) & 0x0000FF0000FFU;
    bits = (bits | bits << 8U) & 0x00F00F00F00FU;
    bits = (bits | bits << 4U) & 0x0C30C30C30C3U;
    bits = (bits | bits << 2U) & 0x249249249249U;
    position |= bits << axis;
  }
  return position;
}

}  // namespace precordia::detail

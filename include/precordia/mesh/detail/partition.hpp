#pragma once

#include <metis.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/edges.hpp"

namespace precordia::detail {

/// The rank that owns each node, by METIS on the graph of edges. Collective.
inline std::vector<Index> partition_nodes(Index node_count, const Edges& edges,
                                          const Communicator& comm) {
  std::vector<Index> owners(node_count);
  if (comm.size() == 1) return owners;
  on_root(comm, [&] {
    std::vector<idx_t> degrees(node_count);
    for (const Edge& edge : edges.all()) {
      for (const Index node : edge) ++degrees[node];
    }
    // Unused nodes are left out, so that they do not count towards the balance.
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
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_UFACTOR] = 5;  // 0.5% of imbalance: the cells' cost is all in the nodes
    idx_t constraints = 1;
    idx_t parts = comm.size();
    idx_t cut = 0;
    std::vector<idx_t> part(vertices);
    const int status = METIS_PartGraphKway(&vertices, &constraints, starts.data(),
                                           neighbours.data(), nullptr, nullptr, nullptr, &parts,
                                           nullptr, nullptr, options.data(), &cut, part.data());
    if (status != METIS_OK) {
      throw Error(text("METIS could not split ", vertices, " nodes among ", parts,
                       " ranks (status ", status, "). Use fewer ranks."));
    }
    for (Index node = 0; node < node_count; ++node) {
      if (degrees[node] > 0) owners[node] = static_cast<Index>(part[vertex[node]]);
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

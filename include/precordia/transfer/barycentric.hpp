#pragma once

#include <vector>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/transfer/interface_transfer.hpp"

namespace precordia {

/// The transfer of Zappon, Manzoni and Quarteroni: each node of the cavity takes the value at the
/// closest point of the heart's surface.
struct Barycentric {
  struct Params {};
  explicit Barycentric(const Params& /*params*/ = {}) {}

  [[nodiscard]] static std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                                  const Communicator& /*comm*/) {
    const detail::SurfaceSearch search(heart.nodes, heart.triangles);
    std::vector<Entry> entries;
    for (Index row = 0; row < detail::count(cavity.nodes); ++row) {
      const detail::SurfacePoint nearest = search.closest(cavity.nodes[row]);
      heart.shape_functions(nearest.triangle, nearest.weights, [&](Index node, double value) {
        if (value != 0) entries.push_back({row, node, value});
      });
    }
    return entries;
  }
};

}  // namespace precordia

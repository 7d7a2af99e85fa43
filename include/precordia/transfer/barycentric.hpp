#pragma once

#include <vector>

#include "precordia/transfer/detail/shared_search.hpp"
#include "precordia/transfer/interface_transfer.hpp"

namespace precordia {
namespace detail {

/// Collective. Barycentric::weights, with the work shared out among the ranks.
inline std::vector<Entry> barycentric_weights(const Surface& heart, const Surface& cavity,
                                              const Communicator& comm) {
  std::vector<Entry> entries;
  for (const ClosestPoint& nearest : closest_points(heart, cavity.nodes, comm)) {
    heart.shape_functions(nearest.triangle, Point(nearest.weights.data()),
                          [&](Index node, double value) {
                            if (value != 0) entries.push_back({nearest.point, node, value});
                          });
  }
  return entries;
}

}  // namespace detail

/// The transfer of Zappon, Manzoni and Quarteroni: each node of the cavity takes the value at the
/// closest point of the heart's surface.
struct Barycentric {
  struct Params {};
  explicit Barycentric(const Params& /*params*/ = {}) {}

  /// It sends no messages.
  [[nodiscard]] static std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                                  const Communicator& /*comm*/) {
    return detail::barycentric_weights(heart, cavity, Communicator(MPI_COMM_SELF));
  }
};

}  // namespace precordia

#pragma once

#include <limits>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/fem/detail/element.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/mesh/detail/closest_point.hpp"

namespace precordia::detail {

/// Adds the shape functions at the closest point of the boundary, for a probe just outside the
/// mesh.
inline void snap_to_boundary(const Space& space, const NamedPoint& probe, Index row,
                             std::vector<Entry>& entries) {
  const Surface& surface = space.boundary();
  const SurfacePoint nearest =
      SurfaceSearch(surface.nodes, surface.triangles).closest(probe.position);
  const double side =
      std::sqrt(2 * area_vector(surface.nodes, surface.triangles[nearest.triangle]).norm());
  if (nearest.distance > std::max(side, 0.01 * extent_of(surface.nodes))) {
    throw InputError(
        text("probe ", probe.name, " at ", probe.position, " is ", rounded(nearest.distance),
             " mm outside the heart. Give its position in mm, in the axes of the heart's mesh."));
  }
  if (space.communicator().rank() != 0) return;
  surface.shape_functions(nearest.triangle, nearest.weights, [&](Index node, double value) {
    entries.push_back({row, surface.unknowns[node], value});
  });
}

/// A point's local element, or -1 if it has none, and its barycentric coordinates there.
struct VolumePoint {
  Index element = -1;
  std::array<double, 4> weights{};
};

/// The lowest-numbered element that holds a point, of those whose first corner this rank owns.
inline VolumePoint locate_in_volume(const LocalMesh& local, const Point& point) {
  // Rounding may put a point on a face just outside both of its elements.
  constexpr double squared_box_slack = 1e-16;  // mm²
  constexpr double weight_slack = 1e-9;
  VolumePoint found;
  for (Index e = 0; e < count(local.elements); ++e) {
    const Tetrahedron corners = local.corners(e);
    if (corners[0] >= local.layout().owned()) continue;
    Eigen::AlignedBox3d box;
    for (const Index corner : corners) box.extend(local.points[corner]);
    if (box.squaredExteriorDistance(point) > squared_box_slack) continue;
    const Element element(local.points, corners);
    std::array<double, 4> w{1, 0, 0, 0};
    for (int i = 0; i < 4; ++i) w[i] += element.gradients[i].dot(point - local.points[corners[0]]);
    if (std::ranges::min(w) < -weight_slack) continue;
    if (found.element < 0 || local.elements[e] <= local.elements[found.element]) found = {e, w};
  }
  return found;
}

/// The matrix that evaluates a field at points of the volume. Rank 0 holds its rows. Collective.
inline SparseMatrix probe_matrix(const Space& space, const std::vector<NamedPoint>& probes) {
  const LocalMesh& local = local_of(space);
  const Communicator& comm = space.communicator();
  constexpr double nowhere = std::numeric_limits<double>::infinity();
  std::vector<Entry> entries;
  for (Index row = 0; row < count(probes); ++row) {
    // Of the elements that hold the point, the lowest-numbered serves, whichever rank has it.
    const auto [found, weights] = locate_in_volume(local, probes[row].position);
    const double lowest = minimum(comm, found < 0 ? nowhere : local.elements[found]);
    if (lowest == nowhere) {
      snap_to_boundary(space, probes[row], row, entries);
    } else if (found >= 0 && local.elements[found] == lowest) {
      const auto values = shape_functions(local.order, weights);
      for (int i = 0; i < local.element_size; ++i)
        entries.push_back({row, local.pattern->halo.global(local.element(found)[i]), values[i]});
    }
  }
  return {Layout(comm, comm.rank() == 0 ? count(probes) : 0), local.layout(), entries};
}

}  // namespace precordia::detail

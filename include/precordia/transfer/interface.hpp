#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/transfer/barycentric.hpp"
#include "precordia/transfer/detail/shared_search.hpp"
#include "precordia/transfer/interface_transfer.hpp"

namespace precordia {

/// How far the cavity's nodes lie from the heart's surface, in mm.
struct InterfaceGap {
  double mean = 0;
  double largest = 0;
};

/// Where heart meets torso: what a torso policy is given to build its medium.
struct Interface {
  Surface heart;               ///< in the torso's axes
  std::vector<Entry> weights;  ///< from the transfer policy
  std::shared_ptr<const DistributedMatrix>
      matrix;  ///< the same, from the heart's unknowns to the torso's
  std::shared_ptr<const DistributedMatrix> transpose;
  InterfaceGap gap;
};

namespace detail {

/// The mean length of a surface's edges, in mm.
inline double typical_edge(const Surface& surface) {
  double total = 0;
  for (const Triangle& t : surface.triangles)
    total += (surface.nodes[t[0]] - surface.nodes[t[1]]).norm();
  return total / count(surface.triangles);
}

/// Collective. The gap, and where on the cavity it is largest.
inline std::pair<InterfaceGap, Point> gap_between(const Surface& surface, const Surface& cavity,
                                                  const Communicator& comm) {
  InterfaceGap gap;
  Point widest = Point::Zero();
  for (const auto& [node, triangle, weights, distance] :
       closest_points(surface, cavity.nodes, comm)) {
    gap.mean += distance / count(cavity.nodes);
    if (distance > gap.largest) widest = cavity.nodes[node];
    gap.largest = std::max(gap.largest, distance);
  }
  return {gap, widest.unaryExpr([](double x) { return rounded(x, 4); })};
}

/// Measures the gap, and refuses a heart that is not in the cavity. One that has been moved on
/// purpose may be further from it. `unmoved` is its surface in the axes of its mesh.
inline InterfaceGap checked_gap(const Heart& heart, const Surface& unmoved, const Surface& surface,
                                const Surface& cavity) {
  const auto [gap, widest] = gap_between(surface, cavity, heart.communicator());
  const bool moved = heart.placement() != Placement();
  const double size = extent_of(cavity.nodes);
  const double edge = std::max(typical_edge(surface), typical_edge(cavity));
  const std::string figures = text(anatomy_of(heart).name(), ": lies ", rounded(gap.mean),
                                   " mm from the torso's cavity on average, and up to ",
                                   rounded(gap.largest), " mm, at ", widest, ". ");
  const bool too_far = gap.mean > (moved ? size / 2 : std::max(size / 20, edge / 2));
  const bool wrong_scale =
      extent_of(surface.nodes) > 3 * size || extent_of(surface.nodes) < size / 3;
  if (too_far || wrong_scale) {
    const auto middle = [](const std::vector<Point>& points) -> Point {
      Eigen::AlignedBox3d box;
      for (const Point& point : points) box.extend(point);
      return box.center().unaryExpr([](double x) { return rounded(x, 5); });
    };
    throw InputError(text(figures, "It is ", rounded(extent_of(surface.nodes)), " mm across, at ",
                          middle(surface.nodes), ", and the cavity ", rounded(size), " mm, at ",
                          middle(cavity.nodes),
                          ". Check heart.unit and torso.unit, or set heart.translate."));
  }
  if (moved && gap.mean > 1.5 * gap_between(unmoved, cavity, heart.communicator()).first.mean +
                              size / 2000) {
    heart.communicator().warn(
        figures +
        "It has been moved out of the cavity, and that gap can change the ECG more than the motion "
        "does. Set torso.follow = true, or in C++ use following().");
  } else if (gap.largest > std::max(edge, size / 100)) {
    heart.communicator().warn(
        figures +
        "Potentials cross that gap from the closest points. If part of the cavity is not meant to "
        "touch the heart, name the rest in torso.interface.");
  }
  return gap;
}

/// The keys of the heart's unknowns that the transfer reads.
inline std::vector<Index> nodes_read(const Interface& interface) {
  std::vector<char> is_read(interface.heart.nodes.size());
  for (const Entry& w : interface.weights) {
    if (w.value != 0) is_read[w.column] = 1;
  }
  std::vector<Index> keys;
  for (Index node = 0; node < count(is_read); ++node) {
    if (is_read[node] != 0) keys.push_back(interface.heart.numbers[node]);
  }
  return keys;
}

/// Collective.
template <InterfaceTransfer Transfer>
Interface make_interface(const Transfer& transfer, const Heart& heart, const Space& heart_space,
                         const Space& torso_space, const Surface& cavity) {
  const Communicator& comm = heart.communicator();
  Interface interface{.heart = heart_space.boundary()};
  for (Point& node : interface.heart.nodes) node = heart.placement()(node);
  interface.gap = checked_gap(heart, heart_space.boundary(), interface.heart, cavity);
  if constexpr (std::same_as<Transfer, Barycentric>) {
    interface.weights = barycentric_weights(interface.heart, cavity, comm);
  } else {
    interface.weights = transfer.weights(interface.heart, cavity, comm);
  }

  const Layout& rows = local_of(torso_space).layout();
  std::vector<Entry> mine;
  Vector sums = Vector::Zero(count(cavity.nodes));
  for (const Entry& w : interface.weights) {
    const Index row = cavity.unknowns.at(w.row);
    const Index column = interface.heart.unknowns.at(w.column);
    sums[w.row] += w.value;
    if (rows.owns(row)) mine.push_back({row, column, w.value});
  }
  for (Index row = 0; row < sums.size(); ++row) {
    if (std::abs(sums[row] - 1) < 1e-9) continue;
    throw Error(text("the transfer's weights for the cavity at ", cavity.nodes[row], " sum to ",
                     sums[row], ". They must sum to 1."));
  }
  interface.matrix = std::make_shared<SparseMatrix>(rows, local_of(heart_space).layout(), mine);
  interface.transpose = std::make_shared<SparseMatrix>(interface.matrix->transposed());
  return interface;
}

}  // namespace detail
}  // namespace precordia

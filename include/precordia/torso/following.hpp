#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/detail/dirichlet.hpp"
#include "precordia/linalg/amg.hpp"
#include "precordia/mesh/detail/intersections.hpp"
#include "precordia/torso/detail/boundaries.hpp"
#include "precordia/transfer/interface.hpp"

namespace precordia {
namespace detail {

/// A turn about a centre and a shift, which can be taken in part.
struct RigidPath {
  Point centre;
  Point shift;
  Point axis;
  double degrees = 0;

  /// Where a point goes between two stages, from 0 to 1, of the way.
  [[nodiscard]] Point carry(const Point& point, double from, double to) const {
    return centre + to * shift + turned(point - centre - from * shift, axis, (to - from) * degrees);
  }
};

/// Improves the shift that lays a surface onto the cavity, by the iterative closest point method.
/// `search` is on that surface, and `tolerance` is the last change, in mm.
inline Point closest_point_shift(const SurfaceSearch& search, const Surface& cavity, Point shift,
                                 double tolerance) {
  constexpr Index most_samples = 2000;
  constexpr int most_rounds = 200;
  constexpr double over_relaxation = 2;  // only a third of the points feel a shift in one direction
  const Index stride = count(cavity.nodes) / most_samples + 1;
  for (int round = 0; round < most_rounds; ++round) {
    Point change = Point::Zero();
    for (Index i = 0; i < count(cavity.nodes); i += stride)
      change += cavity.nodes[i] - shift - search.closest(cavity.nodes[i] - shift).position;
    change *= over_relaxation * stride / count(cavity.nodes);
    shift += change;
    if (change.norm() < tolerance) break;
  }
  return shift;
}

/// Collective.
inline Surface cavity_of(const Mesh& torso, const std::vector<int>& interface,
                         const Communicator& comm) {
  require_volume(torso, "a torso");
  return torso_boundaries(torso, Space(torso, 1, comm).boundary(), interface).cavity;
}

/// The shift that lays the heart, in the axes of its mesh, into the cavity: none if it is there
/// already, and else the one found by iterating on closest points.
inline Point shift_into(const Mesh& heart, const Surface& cavity) {
  const std::vector<Triangle> triangles = boundary_triangles(heart);
  const SurfaceSearch search(heart.nodes, triangles);
  const auto gap = [&](const Point& shift) {
    double total = 0;
    for (const Point& node : cavity.nodes) total += search.closest(node - shift).distance;
    return total / count(cavity.nodes);
  };
  Eigen::AlignedBox3d ours;
  Eigen::AlignedBox3d theirs;
  for (const Index node : nodes_of(triangles)) ours.extend(heart.nodes[node]);
  for (const Point& node : cavity.nodes) theirs.extend(node);
  const double size = theirs.diagonal().norm();
  Point shift = closest_point_shift(search, cavity, theirs.center() - ours.center(), 1e-6 * size);
  const double least_gain = size / 1000;
  const double largest_gap = std::max(size / 50, typical_edge(cavity) / 4);
  if (gap(Point::Zero()) < gap(shift) + least_gain) shift.setZero();
  if (const double left = gap(shift); left > largest_gap) {
    throw InputError(text(heart.name, ": fits the torso's cavity no better than ", rounded(left),
                          " mm on average, so the torso cannot follow it. Mesh the torso around "
                          "this heart, in the same axes, or leave out torso.follow."));
  }
  return shift;
}

/// Moves a torso's cavity rigidly while its skin stays.
///
/// Each node takes a fraction of the motion, which is harmonic between 1 on the cavity and 0 on the
/// skin. The way is taken in steps, and an element that has been squeezed stiffens for the next.
class TorsoDeformation {
 public:
  TorsoDeformation(Mesh mesh, Communicator comm)
      : mesh_(std::move(mesh)),
        comm_(std::move(comm)),
        places_(mesh_.nodes.size(), Place::interior) {
    boundary_ = boundary_triangles(mesh_);
    const std::vector<char> skin = on_outermost_piece(mesh_.nodes, boundary_);
    for (const Index node : nodes_of(boundary_))
      places_[node] = skin[node] != 0 ? Place::skin : Place::cavity;
    for (const Tetrahedron& t : mesh_.tetrahedra) volumes_.push_back(signed_volume(mesh_.nodes, t));
  }

  [[nodiscard]] Mesh along(const RigidPath& path) && {
    require_room(path);
    for (double done = 0, step = 1; done < 1;) {
      const Vector fractions = harmonic_fractions();
      for (step = std::min(2 * step, 1 - done);; step /= 2) {
        std::vector<Point> nodes = mesh_.nodes;
        for (Index i = 0; i < count(nodes); ++i)
          nodes[i] += fractions[i] * (path.carry(nodes[i], done, done + step) - nodes[i]);
        const std::optional<Index> crushed = first_crushed(nodes);
        if (!crushed) {
          mesh_.nodes = std::move(nodes);
          break;
        }
        if (step > shortest_step) continue;
        throw InputError(text(mesh_.name, ": can follow only ", std::floor(100 * done),
                              "% of the heart's motion before its element at ",
                              centroid(mesh_.nodes, mesh_.tetrahedra[*crushed]),
                              " has no room. Move the heart less, or mesh the torso around it."));
      }
      done = step == 1 - done ? 1 : done + step;
    }
    return std::move(mesh_);
  }

 private:
  enum class Place { interior, skin, cavity };

  static constexpr double shortest_step = 0.004;  // of the whole way
  // The least fraction of its volume that an element must keep.
  static constexpr double kept_in_a_step = 0.6, kept_in_all = 0.01;

  void require_room(const RigidPath& path) const {
    Mesh surfaces{.nodes = mesh_.nodes, .triangles = boundary_};
    for (Index i = 0; i < count(places_); ++i) {
      if (places_[i] == Place::cavity) surfaces.nodes[i] = path.carry(surfaces.nodes[i], 0, 1);
    }
    for (const Intersection& found : intersections(surfaces, 0, 1000)) {
      if (places_[found.edge[0]] == places_[boundary_[found.triangle][0]]) continue;
      throw InputError(text(
          mesh_.name, ": has no room for the moved heart, which would pass through the skin at ",
          found.place, ". Move it less."));
    }
  }

  /// An element's volume over what it was at the start.
  [[nodiscard]] double volume_ratio(const std::vector<Point>& nodes, Index element) const {
    return signed_volume(nodes, mesh_.tetrahedra[element]) / volumes_[element];
  }

  /// An element that would lose much of its volume in one step, or nearly all in the end.
  [[nodiscard]] std::optional<Index> first_crushed(const std::vector<Point>& nodes) const {
    for (Index e = 0; e < count(volumes_); ++e) {
      if (volume_ratio(nodes, e) <
          std::max(kept_in_a_step * volume_ratio(mesh_.nodes, e), kept_in_all))
        return e;
    }
    return std::nullopt;
  }

  [[nodiscard]] Vector harmonic_fractions() const {
    const Space space(mesh_, 1, comm_);
    const auto stiffness = [&](Index local) {
      // Small elements, which lie at the heart and matter most, are also the stiffer.
      const Index e = local_of(space).elements[local];
      return Tensor::isotropic(std::pow(std::min(volume_ratio(mesh_.nodes, e), 1.0), -3) /
                               std::cbrt(std::abs(volumes_[e])));
    };
    Vector fixed(space.points().size());
    Vector given(fixed.size());
    for (Index i = 0; i < fixed.size(); ++i) {
      fixed[i] = places_[space.node_numbers()[i]] != Place::interior ? 1 : 0;
      given[i] = places_[space.node_numbers()[i]] == Place::cavity ? 1 : 0;
    }
    DirichletProblem problem(stiffness_matrix(space, stiffness), fixed, make_solver<Amg>,
                             {.tolerance = 1e-8}, "the torso's deformation");
    return space.gather(problem.solve(Fields(given)).values());
  }

  Mesh mesh_;
  Communicator comm_;
  std::vector<Place> places_;  // of each node
  std::vector<Triangle> boundary_;
  std::vector<double> volumes_;
};

}  // namespace detail

/// Collective. The torso, deformed so that its cavity lies where the heart has been moved to.
///
/// The skin stays, and so do the mesh's elements and tags; organs give way to the heart. Before it
/// is moved, the heart must have the cavity's shape and orientation; any offset between them is
/// found. `interface` is as in TorsoParams. Throws InputError if the motion leaves no room.
inline Mesh following(const Mesh& torso, const Heart& heart,
                      const std::vector<int>& interface = {}) {
  Mesh mesh = detail::validated(torso);
  const Surface cavity = detail::cavity_of(mesh, interface, heart.communicator());
  Point centre = Point::Zero();
  for (const Point& node : cavity.nodes) centre += node / detail::count(cavity.nodes);
  const Placement& placement = heart.placement();
  const Eigen::AngleAxisd turn(detail::affine_of(placement).linear());
  const Point shift =
      placement(centre - detail::shift_into(detail::anatomy_of(heart).input(), cavity)) - centre;
  return detail::TorsoDeformation(std::move(mesh), heart.communicator())
      .along({centre, shift, turn.axis(), turn.angle() / detail::degree});
}

}  // namespace precordia

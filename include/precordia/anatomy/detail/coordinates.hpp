#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/heart_shape.hpp"
#include "precordia/anatomy/detail/long_axis.hpp"
#include "precordia/anatomy/detail/ventricles.hpp"
#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/detail/dirichlet.hpp"
#include "precordia/linalg/amg.hpp"
#include "precordia/mesh/detail/closest_point.hpp"

namespace precordia::detail {

/// Nodes, and the value that they are held at. Later entries override earlier ones.
using BoundaryValues = std::vector<std::pair<std::vector<Index>, double>>;

/// Solves Laplace's equation, and returns the whole solution by node number.
inline Vector harmonic_field(const Space& space, const SparseMatrix& laplacian,
                             const BoundaryValues& boundary) {
  std::vector<std::optional<double>> held(local_of(space).key_count);
  for (const auto& [nodes, value] : boundary) {
    for (const Index node : nodes) held[node] = value;
  }
  Vector fixed(count(space.points()));
  Vector given(fixed.size());
  for (Index i = 0; i < fixed.size(); ++i) {
    const std::optional<double>& value = held[space.node_numbers()[i]];
    fixed[i] = value ? 1 : 0;
    given[i] = value.value_or(0);
  }
  DirichletProblem problem(laplacian, fixed, make_solver<Amg>, {.tolerance = 1e-11},
                           "the ventricular coordinates");
  return space.gather(problem.solve(Fields(given)).values());
}

/// For each node, the fraction of the volume in which the field is lower. A harmonic field crowds
/// its range around the apex; this fraction grows evenly with height.
inline Vector volume_below(const Vector& field, const Vector& volumes) {
  std::vector<Index> order(field.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&field](Index node) { return field[node]; });
  Vector fraction(field.size());
  const double total = volumes.sum();
  double below = 0;
  for (const Index node : order)
    fraction[node] = field[node] >= 1 ? 1 : (below += volumes[node]) / total;
  return fraction;
}

/// Collective. The distances from each node to the left and right endocardia and the epicardium, in
/// mm. That to the further endocardium is cut short where it is too long to matter.
inline std::array<Vector, 3> distances_to(const Space& space, const Mesh& mesh,
                                          const HeartSurfaces& surfaces, const Vector& side) {
  constexpr double beyond_any_wall = 50;  // mm
  const std::array<SurfaceSearch, 3> searches{SurfaceSearch(mesh.nodes, surfaces.lv),
                                              SurfaceSearch(mesh.nodes, surfaces.rv),
                                              SurfaceSearch(mesh.nodes, surfaces.epicardium)};
  std::array<Vector, 3> distances;
  distances.fill(Vector(count(space.points())));
  for (Index i = 0; i < count(space.points()); ++i) {
    const auto find = [&](int surface, double limit) {
      return distances[surface][i] = searches[surface].closest(space.points()[i], limit).distance;
    };
    const int likely = side[space.node_numbers()[i]] >= 0 ? 0 : 1;
    const double limit = std::max(find(2, beyond_any_wall), 3 * find(likely, beyond_any_wall));
    find(1 - likely, std::min(limit + 1e-3, beyond_any_wall));
  }
  for (Vector& distance : distances) distance = space.gather(distance);
  return distances;
}

/// Collective. Gives each node the side and the slopes of the two whole fields, as means over its
/// elements. So they are smooth, and exist in elements that lie wholly on one surface. Returns the
/// volume of each node's elements.
inline Vector average_slopes(const Space& space, const Vector& across, const Vector& along,
                             std::vector<WallPoint>& nodes) {
  const LocalMesh& local = local_of(space);
  using Sums = Eigen::Matrix<double, 8, 1>;  // the volume, the side and the two slopes
  Eigen::Matrix<double, 8, Eigen::Dynamic> sums = Sums::Zero().replicate(1, count(local.points));
  for (Index e = 0; e < count(local.elements); ++e) {
    const Tetrahedron corners = local.corners(e);
    const Element element(local.points, corners);
    Sums here = Sums::Unit(0);
    for (int i = 0; i < 4; ++i) {
      const Index node = local.keys[corners[i]];
      here[1] += across[node] / 4;
      here.segment<3>(2) += across[node] * element.gradients[i];
      here.tail<3>() += along[node] * element.gradients[i];
    }
    here.tail<3>().normalize();
    for (const Index i : corners) sums.col(i) += element.volume * here;
  }
  std::array<Vector, 8> whole;
  for (int k = 0; k < 8; ++k)
    whole[k] = space.gather(sums.row(k).head(local.layout().owned()).transpose());
  nodes.resize(local.key_count);
  for (Index node = 0; node < count(nodes); ++node) {
    const double volume = whole[0][node];
    if (volume == 0) continue;
    nodes[node].side = whole[1][node] / volume;
    nodes[node].slope = Point(whole[2][node], whole[3][node], whole[4][node]) / volume;
    nodes[node].upward = Point(whole[5][node], whole[6][node], whole[7][node]) / volume;
  }
  return whole[0];
}

/// Where all the elements around a node lie wholly on one surface, the potential is constant and
/// its slope is only rounding. Such nodes take the slopes of their neighbours, ring by ring.
inline void fill_flat_patches(const Mesh& mesh, std::vector<WallPoint>& nodes) {
  const auto flat = [&nodes](Index node) { return nodes[node].slope.norm() < 1e-7; };
  for (bool filled = true; filled;) {
    std::map<Index, std::pair<Point, int>> sums;
    for (const Tetrahedron& corners : mesh.tetrahedra) {
      for (const Index node : corners) {
        if (!flat(node)) continue;
        nodes[node].slope.setZero();
        for (const Index other : corners) {
          if (flat(other)) continue;
          auto& [total, terms] = sums.try_emplace(node, Point::Zero(), 0).first->second;
          total += nodes[other].slope;
          ++terms;
        }
      }
    }
    filled = false;
    for (const auto& [node, sum] : sums) {
      nodes[node].slope = sum.first / sum.second;
      filled = filled || !flat(node);
    }
  }
}

/// Where the potential is faint its sign says little: it is zero in a wall that is one element
/// thick, and can overshoot on obtuse elements. The distances to the endocardia then decide.
inline double settled_side(double side, double to_left, double to_right) {
  constexpr double faint = 0.05, least = 1e-6;
  if (std::abs(side) > faint) return side;
  const bool silent = std::abs(side) < least;
  if (to_left > (silent ? 2 : 3) * to_right) return std::min(side, -least);
  return silent || to_left < to_right ? std::max(side, least) : side;
}

/// Solves for the coordinates, after Doste et al. (2019) as recast by Piersanti et al. (2021).
/// Collective; every rank gets the whole result.
inline Ventricles find_coordinates(const Mesh& mesh, const HeartShape& shape,
                                   const Communicator& comm) {
  const HeartSurfaces& surfaces = shape.surfaces;
  Ventricles result{.axis = shape.axis, .has_right = !surfaces.rv.empty()};
  BoundaryValues base{{nodes_of(surfaces.base), 1}};
  if (surfaces.base.empty()) base = {{shape.rims, 1}};
  base.push_back({{apex_node(mesh, surfaces, result.axis)}, 0});

  const Space space(mesh, 1, comm);
  const SparseMatrix laplacian =
      stiffness_matrix(space, [](Index) { return Tensor::isotropic(1); });
  const Vector across = harmonic_field(space, laplacian,
                                       {{nodes_of(surfaces.epicardium), 0},
                                        {nodes_of(surfaces.rv), -1},
                                        {nodes_of(surfaces.lv), 2}});
  const Vector along = harmonic_field(space, laplacian, base);

  const Index size = count(mesh.nodes);
  const Vector volumes = average_slopes(space, across, along, result.nodes);
  fill_flat_patches(mesh, result.nodes);
  const Vector apicobasal = volume_below(along, volumes);

  Vector side(size);
  for (Index node = 0; node < size; ++node) side[node] = result.nodes[node].side;
  const auto [to_left, to_right, to_epicardium] = distances_to(space, mesh, surfaces, side);

  for (Index node = 0; node < size; ++node) {
    WallPoint& point = result.nodes[node];
    result.used.push_back(volumes[node] > 0 ? 1 : 0);
    point.position = mesh.nodes[node];
    point.potential = across[node];
    if (across[node] != 0) point.side = across[node];
    point.side = settled_side(point.side, to_left[node], to_right[node]);
    point.mirrored = shape.axis.handedness < 0;
    point.apicobasal = apicobasal[node];
    const auto [nearer, further] = std::minmax(to_left[node], to_right[node]);
    point.depth = nearer;
    point.thickness = nearer + std::min(further, to_epicardium[node]);
  }
  return result;
}

}  // namespace precordia::detail

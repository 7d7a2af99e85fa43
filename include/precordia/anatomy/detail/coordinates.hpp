#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/anatomy/surfaces.hpp"
#include "precordia/anatomy/ventricles.hpp"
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

/// The nodes that an endocardium shares with the rest of the boundary.
inline std::vector<Index> rim_of(const std::vector<Triangle>& endocardium,
                                 const std::vector<Triangle>& boundary) {
  std::vector<int> others(nodes_of(boundary).back() + 1);
  for (const Index node : boundary | std::views::join) ++others[node];
  for (const Index node : endocardium | std::views::join) --others[node];
  std::vector<Index> rim = nodes_of(endocardium);
  std::erase_if(rim, [&others](Index node) { return others[node] == 0; });
  return rim;
}

/// The mean of a surface's points, weighted by area times weight(point).
inline Point weighted_centre(const Mesh& mesh, const std::vector<Triangle>& surface,
                             const std::function<double(const Point&)>& weight) {
  Point total = Point::Zero();
  double weights = 0;
  for (const Triangle& triangle : surface) {
    const Point centre = centroid(mesh.nodes, triangle);
    const double w = area_vector(mesh.nodes, triangle).norm() * weight(centre);
    total += w * centre;
    weights += w;
  }
  return total / weights;
}

/// The axis from the left cavity's far end through its centre, and the right ventricle's bearing.
inline LongAxis long_axis(const Mesh& mesh, const HeartSurfaces& surfaces,
                          const std::vector<Index>& rim) {
  Point mouth = Point::Zero();
  for (const Index node : rim) mouth += mesh.nodes[node] / count(rim);
  double length = 0;
  for (const Index node : nodes_of(surfaces.lv))
    length = std::max(length, (mesh.nodes[node] - mouth).norm());
  LongAxis axis;
  axis.apex = weighted_centre(mesh, surfaces.lv, [&](const Point& p) {
    return std::exp(40 * ((p - mouth).norm() / length - 1));
  });
  axis.up = (weighted_centre(mesh, surfaces.lv, [](const Point&) { return 1.0; }) - axis.apex)
                .normalized();
  if (surfaces.rv.empty()) {
    axis.septal = axis.radial(mesh.nodes[rim.front()]).normalized();
    return axis;
  }
  // The junctions are where the right cavity ends, half-way up: there no outflow tract widens it.
  axis.septal = axis.radial(weighted_centre(mesh, surfaces.rv, [](const Point&) { return 1.0; }))
                    .normalized();
  std::vector<std::pair<double, double>> bearings;  // angle, weight
  double total = 0;
  for (const Triangle& triangle : surfaces.rv) {
    const Point centre = centroid(mesh.nodes, triangle);
    const double off_middle = (axis.up.dot(centre - axis.apex) / length - 0.5) / 0.15;
    total += bearings
                 .emplace_back(axis.angle(centre), area_vector(mesh.nodes, triangle).norm() *
                                                       std::exp(-off_middle * off_middle))
                 .second;
  }
  std::ranges::sort(bearings);
  const auto quantile = [&](double share) {
    double below = 0;
    return std::ranges::find_if(bearings,
                                [&](const auto& b) { return (below += b.second) >= share * total; })
        ->first;
  };
  const double behind = quantile(0.02);
  const double in_front = quantile(0.98);
  axis.septal = turned(axis.septal, axis.up, (behind + in_front) / 2);
  axis.anterior_junction = std::clamp((in_front - behind) / 2, 10.0, 170.0);
  axis.posterior_junction = -axis.anterior_junction;
  return axis;
}

/// The epicardial node where the long axis leaves the wall.
inline Index apex_node(const Mesh& mesh, const HeartSurfaces& surfaces, const LongAxis& axis) {
  return std::ranges::min(nodes_of(surfaces.epicardium), {}, [&](Index node) {
    const Point& point = mesh.nodes[node];
    return axis.radial(point).norm() + std::max(0.0, axis.up.dot(point - axis.apex));
  });
}

/// For each node, the share of the volume in which the field is lower. A harmonic field crowds its
/// range around the apex; this share grows evenly with height.
inline Vector volume_below(const Vector& field, const Vector& volumes) {
  std::vector<Index> order(field.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&field](Index node) { return field[node]; });
  Vector share(field.size());
  const double total = volumes.sum();
  double below = 0;
  for (const Index node : order)
    share[node] = field[node] >= 1 ? 1 : (below += volumes[node]) / total;
  return share;
}

/// Solves for the coordinates, after Doste et al. (2019) as recast by Piersanti et al. (2021).
/// Collective; every rank gets the whole result.
inline Ventricles find_coordinates(const Mesh& mesh, const HeartSurfaces& surfaces,
                                   const Communicator& comm) {
  const std::vector<Triangle> boundary = boundary_triangles(mesh);
  const std::vector<Index> left_rim = rim_of(surfaces.lv, boundary);
  if (left_rim.empty()) {
    throw InputError(text(mesh.name,
                          ": the left cavity is closed, so the base cannot be placed. Cut the "
                          "heart at its base, or open the valves."));
  }
  Ventricles result{.axis = long_axis(mesh, surfaces, left_rim), .has_right = !surfaces.rv.empty()};
  BoundaryValues base{{nodes_of(surfaces.base), 1}};
  if (surfaces.base.empty()) base = {{left_rim, 1}, {rim_of(surfaces.rv, boundary), 1}};
  base.push_back({{apex_node(mesh, surfaces, result.axis)}, 0});

  const Space space(mesh, 1, comm);
  const SparseMatrix laplacian =
      stiffness_matrix(space, [](Index) { return Tensor::isotropic(1); });
  const Vector across = harmonic_field(space, laplacian,
                                       {{nodes_of(surfaces.epicardium), 0},
                                        {nodes_of(surfaces.rv), -1},
                                        {nodes_of(surfaces.lv), 2}});
  const Vector along = harmonic_field(space, laplacian, base);

  // Gradients are averaged at the nodes, so that they are smooth and exist in elements that lie
  // wholly on one surface.
  const Index size = count(mesh.nodes);
  result.nodes.resize(size);
  Vector volumes = Vector::Zero(size);
  for (const Tetrahedron& corners : mesh.tetrahedra) {
    const Element element(mesh.nodes, corners);
    WallPoint here;
    for (int i = 0; i < 4; ++i) {
      here.side += across[corners[i]] / 4;
      here.slope += across[corners[i]] * element.gradients[i];
      here.upward += along[corners[i]] * element.gradients[i];
    }
    here.upward.normalize();
    for (const Index node : corners) {
      volumes[node] += element.volume;
      result.nodes[node].blend(here, element.volume / volumes[node]);
    }
  }
  const Vector apicobasal = volume_below(along, volumes);

  const auto distance_to = [&](const std::vector<Triangle>& surface) {
    constexpr double beyond_any_wall = 50;  // mm
    const SurfaceSearch search(mesh.nodes, surface);
    Vector distance(count(space.points()));
    for (Index i = 0; i < distance.size(); ++i)
      distance[i] = search.closest(space.points()[i], beyond_any_wall).distance;
    return space.gather(distance);
  };
  const std::array<Vector, 3> distances{distance_to(surfaces.lv), distance_to(surfaces.rv),
                                        distance_to(surfaces.epicardium)};

  for (Index node = 0; node < size; ++node) {
    WallPoint& point = result.nodes[node];
    result.used.push_back(volumes[node] > 0 ? 1 : 0);
    point.position = mesh.nodes[node];
    point.potential = across[node];
    if (across[node] != 0) point.side = across[node];
    point.apicobasal = apicobasal[node];
    const auto [nearer, further] = std::minmax(distances[0][node], distances[1][node]);
    point.depth = nearer;
    point.thickness = nearer + std::min(further, distances[2][node]);
  }
  return result;
}

}  // namespace precordia::detail

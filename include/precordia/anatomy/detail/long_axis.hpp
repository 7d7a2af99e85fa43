#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/anatomy/detail/ventricles.hpp"
#include "precordia/mesh/detail/boundary.hpp"

namespace precordia::detail {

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

/// The angles about the axis, in degrees, at which the right cavity ends behind and in front. They
/// are taken half-way up the left cavity's `length`: there no outflow tract widens it.
inline std::pair<double, double> right_cavity_ends(const Mesh& mesh,
                                                   const std::vector<Triangle>& lining,
                                                   const LongAxis& axis, double length) {
  constexpr double band = 0.15;  // of the length: the width of a Gaussian weight about the middle
  constexpr double first_quantile = 0.02, last_quantile = 0.98;  // so that no stray triangle counts
  std::vector<std::pair<double, double>> angles;                 // and their weights
  double total = 0;
  for (const Triangle& triangle : lining) {
    const Point centre = centroid(mesh.nodes, triangle);
    const double off_middle = (axis.up.dot(centre - axis.apex) / length - 0.5) / band;
    const double weight =
        area_vector(mesh.nodes, triangle).norm() * std::exp(-off_middle * off_middle);
    angles.emplace_back(axis.angle(centre), weight);
    total += weight;
  }
  std::ranges::sort(angles);
  const auto quantile = [&](double fraction) {
    double below = 0;
    for (const auto& [angle, weight] : angles) {
      below += weight;
      if (below >= fraction * total) return angle;
    }
    return angles.back().first;
  };
  return {quantile(first_quantile), quantile(last_quantile)};
}

/// The axis from the left cavity's far end through its centre, and the right ventricle's bearing.
/// If there is none, that is `septal`, or else any.
inline LongAxis long_axis(const Mesh& mesh, const HeartSurfaces& surfaces,
                          const std::vector<Index>& rim, bool mirrored,
                          const std::optional<Point>& septal) {
  Point mouth = Point::Zero();
  for (const Index node : rim) mouth += mesh.nodes[node] / count(rim);
  double length = 0;
  for (const Index node : nodes_of(surfaces.lv))
    length = std::max(length, (mesh.nodes[node] - mouth).norm());
  constexpr double apex_sharpness = 40;  // so that the farthest 1/40 of the length weighs most
  LongAxis axis{.handedness = mirrored ? -1.0 : 1.0};
  axis.apex = weighted_centre(mesh, surfaces.lv, [&](const Point& p) {
    return std::exp(apex_sharpness * ((p - mouth).norm() / length - 1));
  });
  axis.up = (weighted_centre(mesh, surfaces.lv, [](const Point&) { return 1.0; }) - axis.apex)
                .normalized();
  if (surfaces.rv.empty()) {
    axis.septal =
        axis.radial(septal ? Point(axis.apex + *septal) : mesh.nodes[rim.front()]).normalized();
    return axis;
  }
  axis.septal = axis.radial(weighted_centre(mesh, surfaces.rv, [](const Point&) { return 1.0; }))
                    .normalized();
  const auto [behind, in_front] = right_cavity_ends(mesh, surfaces.rv, axis, length);
  axis.septal = turned(axis.septal, axis.up, axis.handedness * (behind + in_front) / 2);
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

}  // namespace precordia::detail

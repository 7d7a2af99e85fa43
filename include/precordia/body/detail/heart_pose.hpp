#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/heart_shape.hpp"
#include "precordia/body/detail/trunk.hpp"

namespace precordia::detail {

/// A heart where it lies in the torso's axes, and the body that it suggests around itself.
class PosedHeart {
 public:
  /// `mesh` is in its own axes, which `placement` takes to the torso's.
  PosedHeart(const Mesh& mesh, HeartShape shape, const Placement& placement)
      : surface{.name = mesh.name, .nodes = mesh.nodes, .triangles = boundary_triangles(mesh)},
        surfaces(std::move(shape.surfaces)),
        axis(shape.axis) {
    for (Point& node : surface.nodes) node = placement(node);
    axis.apex = placement(axis.apex);
    axis.up = placement.turn(axis.up);
    axis.septal = placement.turn(axis.septal);
    centre = weighted_centre(surface, surfaces.lv, [](const Point&) { return 1.0; });
    // Adults' hearts of all builds get one trunk. Other hearts get one in proportion.
    constexpr double least_adult = 75, largest_adult = 135;  // mm
    const double size = std::cbrt(bounds_in(Eigen::Affine3d(body_axes(0))).volume());
    scale = size / std::clamp(size, least_adult, largest_adult);
  }

  [[nodiscard]] bool is_left_alone() const { return surfaces.rv.empty(); }

  /// Takes the body's frame to the torso's axes, for a typical pose that is then turned by `roll`
  /// degrees about the long axis.
  [[nodiscard]] Eigen::Affine3d typical_body(double roll = 0) const {
    constexpr double chest_wall = 28, leftward = 45, downward = 3;  // mm
    Eigen::Affine3d body = Eigen::Translation3d(centre) * Eigen::Affine3d(scale * body_axes(roll));
    const double front = TrunkRay(Point::UnitX()).foot.x();
    return body.translate(
        Point(bounds_in(body).max().x() + chest_wall - front, -leftward, downward));
  }

  /// Of the heart, in the frame that `body` takes to the torso's axes.
  [[nodiscard]] Eigen::AlignedBox3d bounds_in(const Eigen::Affine3d& body) const {
    const Eigen::Affine3d to_body = body.inverse();
    Eigen::AlignedBox3d box;
    for (const Index node : nodes_of(surface.triangles)) box.extend(to_body * surface.nodes[node]);
    return box;
  }

  Mesh surface;
  HeartSurfaces surfaces;
  LongAxis axis;
  Point centre;      ///< of the left cavity
  double scale = 1;  ///< of its typical trunk

 private:
  [[nodiscard]] Eigen::Matrix3d body_axes(double roll) const {
    const Point lateral = -turned(axis.septal, axis.up, roll);
    Eigen::Matrix3d heart_axes;
    heart_axes << lateral, axis.handedness * axis.up.cross(lateral), axis.up;
    return heart_axes * builtin::heart_pose().linear().transpose();
  }
};

/// The direction from the left ventricle's axis to the right ventricle, in a typical body.
inline Point typical_septum(const Eigen::Affine3d& body) {
  return -(body.linear() * builtin::heart_pose().linear().col(0)).normalized();
}

}  // namespace precordia::detail

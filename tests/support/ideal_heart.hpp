#pragma once

#include <numbers>

#include "precordia/mesh/label_image.hpp"
#include "precordia/meshing/heart_sources.hpp"

namespace support {

using namespace precordia;

/// Half ellipsoids below z = 0. The right ventricle lies towards x, and its wall is 4 mm thick.
struct IdealHeart {
  static bool within(const Point& p, double x, const Point& radii) {
    return p.z() < 0 && (p - Point(x, 0, 0)).cwiseQuotient(radii).norm() < 1;
  }

  /// 1 for the right blood, 2 for muscle and 3 for the left blood.
  [[nodiscard]] std::uint16_t label(const Point& p) const {
    if (within(p, 0, {22, 22, 66})) return 3;
    if (within(p, 0, {32, 32, 74})) return 2;
    if (has_right && within(p, 20, {44, 30, 58})) return 1;
    return has_right && has_rv_wall && within(p, 20, {48, 34, 62}) ? 2 : 0;
  }

  /// The image's faces lie between its voxels and the base.
  [[nodiscard]] LabelImage image(
      const Point& spacing, const Eigen::Affine3d& to_world = Eigen::Affine3d::Identity()) const {
    const Eigen::Array3i size = (Eigen::Array3d(120, 90, 90) / spacing.array()).cast<int>();
    const Eigen::Affine3d own =
        Eigen::Translation3d(-42, -44, (1.5 - size[2]) * spacing.z()) * Eigen::Scaling(spacing);
    LabelImage made{"ideal.nii", size, to_world * own};
    for (int voxel = 0; voxel < size.prod(); ++voxel) {
      const Eigen::Vector3i at(voxel % size[0], voxel / size[0] % size[1],
                               voxel / size[0] / size[1]);
      made.labels.push_back(label(own * Point(at.cast<double>())));
    }
    return made;
  }

  /// Of the muscle, by counting fine voxels.
  [[nodiscard]] double volume() const {
    return static_cast<double>(std::ranges::count(image(Point::Constant(0.75)).labels, 2)) *
           std::pow(0.75, 3);
  }

  bool has_right = true;
  bool has_rv_wall = true;
};

inline const HeartLabels ideal_labels{.lv = {3}, .rv = {1}, .myocardium = {2}};

}  // namespace support

#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "precordia/core/detail/hermite.hpp"
#include "precordia/meshing/detail/image/slice_shifts.hpp"

namespace precordia::detail {

/// Takes an image's slices to voxels of 1 mm. It interpolates the distances to each slice's
/// outlines, so that thick slices leave no steps (Raya and Udupa, IEEE Trans Med Imaging 9:32,
/// 1990). It refers to the voxels.
class SliceStack {
 public:
  /// `margin` is the room to leave around the voxels, in mm.
  SliceStack(const HeartVoxels& voxels, double margin)
      : voxels_(voxels),
        spacing_(voxels.spacing()),
        first_(0.5 - std::ceil(margin) - spacing_ / 2),
        shifts_(voxels.grid.size[2], Point::Zero()) {
    grid.size = (voxels.grid.size.cast<double>() * spacing_ + 2 * std::ceil(margin)).cast<int>();
    to_world = voxels.to_world * Eigen::Scaling(Point(1 / spacing_)) * Eigen::Translation3d(first_);
    align_slices();
  }

  /// Where the given parts are.
  [[nodiscard]] VoxelMask mask(int parts) const {
    std::vector<VoxelField> outlines(voxels_.grid.size[2]);
    for (Index k = 0; k < count(outlines); ++k) outlines[k] = outline_distances(k, parts);
    const Index pixels = grid.strides()[2];
    VoxelMask inside = VoxelMask::Constant(grid.voxels(), false);
    for (Index layer = 0; layer < grid.size[2]; ++layer) {
      const VoxelField distances = between(outlines, (first_[2] + layer) / spacing_[2]);
      if (distances.size() > 0)
        inside.segment(Eigen::Index{layer} * pixels, pixels) = distances < 0;
    }
    return inside;
  }

  VoxelGrid grid;
  Eigen::Affine3d to_world;
  /// If these are thick slices across the long axis: 1 if the base comes last, and else -1.
  std::optional<int> base_end;

 private:
  void align_slices() {
    constexpr double thick = 4;            // mm
    constexpr double steepest_axis = 0.6;  // the tangent of its angle to the slices' normal
    if (spacing_[2] < thick) return;
    const CentreLine cavity(voxels_, HeartVoxels::lv), whole(voxels_, HeartVoxels::ventricles);
    if (!cavity.is_fitted() || cavity.slope > steepest_axis || !cavity.is_long) return;
    base_end = widening(whole) > 0 ? 1 : -1;
    shifts_ = breathing_shifts(cavity, whole);
  }

  /// Positive if the ventricles are wider in the later slices. Towards the valves they narrow
  /// again, so a slice counts little unless muscle surrounds its left cavity.
  [[nodiscard]] double widening(const CentreLine& whole) const {
    Eigen::ArrayXd weights(whole.weights.size()), position(weights.size());
    for (Index k = 0; k < weights.size(); ++k) {
      weights[k] = std::pow(voxels_.cover_of(HeartVoxels::lv, k, 1), 4);
      position[k] = k;
    }
    position -= (weights * position).sum() / weights.sum();
    return (weights * position * whole.weights).sum();
  }

  /// On the new grid's pixels, and negative inside. It is empty if the slice lacks those parts.
  [[nodiscard]] VoxelField outline_distances(Index k, int parts) const {
    const VoxelField given = voxels_.slice(k, parts);
    if (given.sum() == 0) return {};
    const VoxelGrid fine{{grid.size[0], grid.size[1], 1}};
    VoxelMask inside(fine.voxels());
    for (Index pixel = 0; pixel < fine.voxels(); ++pixel) {
      const Point at = (first_ + fine.centre(pixel) + shifts_[k]).array() / spacing_;
      // Where the two grids are in step many samples are exactly a half, so they take turns.
      inside[pixel] =
          voxels_.plane().sample(given, at) > 0.5 + (fine.indices(pixel).sum() % 2 - 0.5) * 1e-3;
    }
    if (!inside.any()) return {};
    VoxelField distances = fine.signed_distance(inside);
    if (!base_end) return distances;
    // A speck or a pixel's corner would be drawn out over the whole thickness of the slice.
    constexpr float least_radius = 2.5F;  // mm
    return distances.minCoeff() < -least_radius ? fine.smoothed(distances, 1) : VoxelField();
  }

  /// At a position that is counted in slices. It is empty where nothing is inside.
  [[nodiscard]] VoxelField between(const std::vector<VoxelField>& outlines, double position) const {
    const auto has = [&](Index k) {
      return k >= 0 && k < count(outlines) && outlines[k].size() > 0;
    };
    const auto below = static_cast<Index>(std::floor(position));
    const auto t = static_cast<float>(position - below);
    if (has(below) && has(below + 1)) {
      // The Catmull-Rom spline.
      const VoxelField &a = outlines[below], &b = outlines[below + 1];
      const VoxelField rise = b - a;
      const VoxelField start = has(below - 1) ? VoxelField((b - outlines[below - 1]) / 2) : rise;
      const VoxelField end = has(below + 2) ? VoxelField((outlines[below + 2] - a) / 2) : rise;
      return hermite(a, rise, start, end, t);
    }
    if (!has(below) && !has(below + 1)) return {};
    // A part's last slice stands for half a spacing more, as a flat base or as a paraboloid of the
    // same volume.
    const VoxelField& last = outlines[has(below) ? below : below + 1];
    const float beyond = has(below) ? t : 1 - t;
    if (base_end == (has(below) ? 1 : -1)) return beyond <= 0.5F ? last : VoxelField();
    return last - last.minCoeff() * (1 - std::sqrt(1 - beyond));
  }

  const HeartVoxels& voxels_;
  Eigen::Array3d spacing_;
  Point first_;                // the centre of the new grid's first voxel, in mm from the old one's
  std::vector<Point> shifts_;  // by slice, in mm
};

}  // namespace precordia::detail

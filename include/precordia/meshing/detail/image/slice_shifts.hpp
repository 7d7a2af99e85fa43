#pragma once

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "precordia/meshing/detail/image/heart_voxels.hpp"

// Each short-axis slice of an MRI is taken in its own breath hold, which shifts it in its plane.

namespace precordia::detail {

/// The centres that a part has in the slices, against a smooth line through them. Lengths are in
/// mm.
struct CentreLine {
  CentreLine(const HeartVoxels& voxels, int parts)
      : weights(voxels.grid.size[2]), offsets(Eigen::MatrixX3d::Zero(weights.size(), 3)) {
    const Eigen::Array3d spacing = voxels.spacing();
    for (Index k = 0; k < weights.size(); ++k) {
      const VoxelMask slice = voxels.slice(k, parts) > 0;
      weights[k] = static_cast<double>(slice.count()) * spacing[0] * spacing[1];
      offsets.row(k) = voxels.plane().centre(slice).array() * spacing;
    }
    if (!is_fitted()) return;
    const Eigen::ArrayXd present = (weights > 0).cast<double>();
    Eigen::ArrayXd z =
        Eigen::ArrayXd::LinSpaced(weights.size(), 0, static_cast<double>(weights.size() - 1)) *
        spacing[2];
    z -= (present * z).sum() / present.sum();
    is_long = present.sum() * spacing[2] > 1.8 * std::sqrt(weights.maxCoeff() / std::numbers::pi);
    weights *= present.sum() / weights.sum();
    constexpr int least_for_a_curve = 8;  // with fewer slices, it would follow the shifts
    Eigen::MatrixXd powers(z.size(), present.sum() < least_for_a_curve ? 2 : 3);
    for (Index k = 0; k < powers.cols(); ++k) powers.col(k) = z.pow(k);
    const Eigen::VectorXd roots = weights.sqrt();
    const Eigen::MatrixXd line =
        (roots.asDiagonal() * powers).householderQr().solve(roots.asDiagonal() * offsets);
    offsets -= powers * line;
    slope = line.row(1).norm();
  }

  [[nodiscard]] bool is_fitted() const { return (weights > 0).count() >= 4; }

  Eigen::ArrayXd weights;    ///< by slice: the area, over its mean
  Eigen::MatrixX3d offsets;  ///< by slice, from the line
  double slope = 0;          ///< of the line, against the slices' normal
  bool is_long = false;      ///< it reaches about as far across the slices as within them
};

/// A shift moves the left cavity and the whole heart alike, while their own shapes are unrelated.
/// So the covariance of their offsets is the variance of the shifts, and the rest is noise. These
/// are the most likely shifts by that model. Slices that are aligned already stay nearly in place.
inline std::vector<Point> breathing_shifts(const CentreLine& cavity, const CentreLine& whole) {
  constexpr double least_variance = 0.05;  // mm²
  const auto covariance = [&cavity](const CentreLine& a, const CentreLine& b) {
    return (a.offsets.cwiseProduct(b.offsets).rowwise().sum().array() * cavity.weights).sum() /
           cavity.weights.sum();
  };
  const double shared = std::max(least_variance, covariance(cavity, whole));
  std::vector<Point> shifts;
  for (Index k = 0; k < cavity.weights.size(); ++k) {
    Point sum = Point::Zero();
    double precision = 1 / shared;
    for (const CentreLine* line : {&cavity, &whole}) {
      const double own =
          line->weights[k] / std::max(least_variance, covariance(*line, *line) - shared);
      sum += own * line->offsets.row(k).transpose();
      precision += own;
    }
    shifts.emplace_back(sum / precision);
  }
  return shifts;
}

}  // namespace precordia::detail

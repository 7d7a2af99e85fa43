#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string_view>
#include <vector>

#include "precordia/core/detail/hermite.hpp"
#include "precordia/meshing/detail/typical_body.hpp"

// The generic trunk, in the body's frame of typical_body.hpp.

namespace precordia::detail {

/// The section at a height, on a spline through the given ones.
inline builtin::Section section_at(std::span<const builtin::Section> all, double z) {
  z = std::clamp(z, all.front().z, all.back().z);
  std::size_t k = 0;
  while (all[k + 1].z < z) ++k;
  const double step = all[k + 1].z - all[k].z, t = (z - all[k].z) / step;
  const auto spline = [&](double builtin::Section::* field) {
    const auto slope = [&](std::size_t i) {
      const builtin::Section &below = all[std::max<std::size_t>(i, 1) - 1],
                             &above = all[std::min(i + 1, all.size() - 1)];
      return step * (above.*field - below.*field) / (above.z - below.z);
    };
    return hermite(all[k].*field, all[k + 1].*field - all[k].*field, slope(k), slope(k + 1), t);
  };
  return {z,
          spline(&builtin::Section::x),
          spline(&builtin::Section::y),
          spline(&builtin::Section::half_depth),
          spline(&builtin::Section::half_width),
          spline(&builtin::Section::turn)};
}

inline bool is_in_a_lung(const Point& point) {
  const auto& all = point.y() > 0 ? builtin::left_lung : builtin::right_lung;
  const builtin::Section lung = section_at(all, point.z());
  const Point offset =
      Eigen::AngleAxisd(-lung.turn, Point::UnitZ()) * (point - Point(lung.x, lung.y, lung.z));
  return lung.z == point.z() &&
         std::pow(std::abs(offset.x()) / lung.half_depth, builtin::lung_exponent) +
                 std::pow(std::abs(offset.y()) / lung.half_width, builtin::lung_exponent) <
             1;
}

/// Where a point lies against the trunk's side, along a horizontal ray from its axis.
struct TrunkRay {
  explicit TrunkRay(const Point& point) {
    const builtin::Section section = section_at(builtin::trunk, point.z());
    const Point axis(section.x, 0, section.z);
    const Eigen::Array2d offset = (point - axis).head<2>();
    const Eigen::Array2d direction =
        offset.isZero(0) ? Eigen::Array2d(1, 0) : offset.matrix().normalized().array().eval();
    const Eigen::Array2d scaled =
        direction.abs() / Eigen::Array2d(section.half_depth, section.half_width);
    const double radius =
        std::pow(scaled.pow(builtin::trunk_exponent).sum(), -1 / builtin::trunk_exponent);
    foot = axis + radius * Point(direction[0], direction[1], 0);
    beyond_side = offset.matrix().norm() - radius;
    beyond_ends =
        std::max(builtin::trunk.front().z - point.z(), point.z() - builtin::trunk.back().z);
  }

  /// About the distance to the skin, and negative inside.
  [[nodiscard]] double beyond_skin() const { return std::max(beyond_side, beyond_ends); }

  Point foot;  ///< on the side
  double beyond_side = 0;
  double beyond_ends = 0;
};

/// A standard electrode's place on the trunk.
struct ElectrodeSite {
  std::string_view name;
  double azimuth;  ///< degrees to the left of anterior
  double height;   ///< mm above the fourth intercostal space

  [[nodiscard]] bool is_limb() const { return !name.starts_with('V'); }
  [[nodiscard]] Point position() const {
    return TrunkRay({100 * std::cos(azimuth * degree), 100 * std::sin(azimuth * degree), height})
        .foot;
  }
};

/// Near their mean places on three measured men. The last one is in no lead.
inline constexpr std::array<ElectrodeSite, 10> electrode_sites{{{"RA", -90, 135},
                                                                {"LA", 90, 135},
                                                                {"LL", 78, -280},
                                                                {"V1", -13, 0},
                                                                {"V2", 13, 0},
                                                                {"V3", 32, -21},
                                                                {"V4", 51, -40},
                                                                {"V5", 70, -44},
                                                                {"V6", 93, -46},
                                                                {"RL", -78, -280}}};

/// The trunk, with its side pushed smoothly in or out so that it passes through some points. The
/// push is a Gaussian process over the side.
class Trunk {
 public:
  explicit Trunk(const std::vector<Point>& through) {
    constexpr double noise = 1e-3;                      // a variance, over that of the push
    constexpr double below_the_ribs = -200, deep = 10;  // mm
    for (const Point& point : through) {
      top_ = std::max(top_, point.z());
      bottom_ = std::min(bottom_, point.z());
    }
    std::vector<double> pushes;
    for (const Point& point : through) {
      const TrunkRay ray(point);
      // The leg's electrode of a model torso often lies on its cut end. A dent in the side that
      // reached it would turn the ECG's axis.
      if (point.z() < below_the_ribs && ray.beyond_side < -deep &&
          std::ranges::all_of(
              through, [&](const Point& other) { return other.z() > point.z() - deep; }))
        bottom_ = point.z();
      if (ray.beyond_side < 0 && (point.z() == top_ || point.z() == bottom_)) continue;
      pushes.push_back(ray.beyond_side);
      feet_.push_back(ray.foot);
    }
    if (feet_.empty()) return;
    Eigen::MatrixXd covariance(count(feet_), count(feet_));
    for (Index k = 0; k < count(feet_); ++k) covariance.col(k) = nearness(feet_[k]);
    covariance.diagonal().array() += noise;
    weights_ = covariance.ldlt().solve(Eigen::Map<Eigen::VectorXd>(pushes.data(), count(pushes)));
  }

  /// Negative inside, and in size less than the distance to the skin.
  [[nodiscard]] double level(const Point& point) const {
    constexpr double steepest = 1.4;  // the side leans most at the shoulders
    const TrunkRay ray(point);
    return std::max({(ray.beyond_side - nearness(ray.foot).dot(weights_)) / steepest,
                     point.z() - top_, bottom_ - point.z()});
  }

 private:
  /// Matérn's kernel of order 3/2, which overshoots little between close points that disagree.
  [[nodiscard]] Eigen::VectorXd nearness(const Point& foot) const {
    constexpr double reach = 50;  // mm
    return Eigen::VectorXd::NullaryExpr(count(feet_), [&](Eigen::Index k) {
      const double distance = (feet_[k] - foot).norm() / reach;
      return (1 + distance) * std::exp(-distance);
    });
  }

  std::vector<Point> feet_;
  Eigen::VectorXd weights_;
  double top_ = builtin::trunk.back().z;
  double bottom_ = builtin::trunk.front().z;
};

}  // namespace precordia::detail

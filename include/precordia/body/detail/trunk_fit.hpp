#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <unsupported/Eigen/NonLinearOptimization>
#include <utility>
#include <vector>

#include "precordia/body/detail/heart_pose.hpp"

namespace precordia::detail {

/// A point of a person's skin, and the standard electrode that it is, if any.
struct SkinPoint {
  Point position;
  std::optional<ElectrodeSite> site;
};

/// Turns, moves and stretches the generic trunk so that it passes near some points, and holds the
/// heart much as a typical trunk does. Every misfit has Cauchy's loss, so that an electrode on a
/// wrist, or an unusual heart, does not drag the trunk with it. It refers to its arguments.
class TrunkFit {
 public:
  TrunkFit(const PosedHeart& heart, const std::vector<SkinPoint>& points)
      : heart_(heart), points_(points) {}

  /// Takes the body's frame to the torso's axes.
  [[nodiscard]] Eigen::Affine3d operator()() const {
    std::pair best{std::numeric_limits<double>::infinity(), heart_.typical_body()};
    for (const Eigen::Affine3d& start : starts()) {
      const auto [cost, body] = descend(start);
      // Of a body and its mirror image that fit equally, the first start has the right one.
      if (cost < best.first - 1e-3) best = {cost, body};
    }
    return best.second;
  }

 private:
  /// A rotation vector, a translation in dm, and the logarithms of the stretches.
  using Change = Eigen::Vector<double, 9>;

  static Eigen::Affine3d changed(const Eigen::Affine3d& start, const Change& change) {
    return start * Eigen::Translation3d(100 * change.segment<3>(3)) *
           Eigen::AngleAxisd(change.head<3>().norm(), change.head<3>().normalized()) *
           Eigen::Scaling(Point(change.tail<3>().array().exp()));
  }

  /// The typical pose, and the poses that the named electrodes suggest in either handedness.
  [[nodiscard]] std::vector<Eigen::Affine3d> starts() const {
    std::vector<Eigen::Affine3d> all;
    for (int roll = 0; roll < (heart_.is_left_alone() ? 360 : 1); roll += 30)
      all.push_back(heart_.typical_body(roll));
    Eigen::Matrix3Xd sites(3, 0), places(3, 0);
    for (const auto& [position, site] : points_) {
      if (!site) continue;
      for (Eigen::Matrix3Xd* list : {&sites, &places})
        list->conservativeResize(3, list->cols() + 1);
      sites.rightCols<1>() = heart_.scale * site->position();
      places.rightCols<1>() = position;
    }
    if (sites.cols() < 4) return all;
    for (const double left : {1.0, -1.0}) {
      const Eigen::DiagonalMatrix<double, 3> mirror(1, left, 1);
      const Eigen::Affine3d rigid(
          Eigen::Matrix4d(Eigen::umeyama(Eigen::Matrix3Xd(mirror * sites), places, false)));
      all.push_back(rigid * mirror * Eigen::Scaling(heart_.scale));
    }
    return all;
  }

  /// Each is in its standard deviations.
  [[nodiscard]] Eigen::VectorXd misfits(const Eigen::Affine3d& start, const Change& change) const {
    constexpr double off_skin = 6, off_chest_site = 15, off_limb_site = 45;  // mm
    constexpr double stretch = 0.12, tilt = 15 * degree;
    constexpr double independent_points = 40;  // more than these say little that is new
    const Point off_centre(15, 15, 20);        // mm
    const Eigen::Affine3d to_body = changed(start, change).inverse();
    std::vector<double> all;
    const auto add = [&all](const Point& misfit, double weight = 1) {
      constexpr double outlier = 2.5;
      const double ratio = misfit.squaredNorm() / (outlier * outlier) + 1e-12;
      for (const double part : misfit)
        all.push_back(part * std::sqrt(weight * std::log1p(ratio) / ratio));
    };
    for (const auto& [position, site] : points_) {
      const Point here = to_body * position;
      // A limb's electrode often lies on a stump or on a cut end, where the trunk's side is not.
      add({TrunkRay(here).beyond_skin() / (site && site->is_limb() ? off_limb_site : off_skin), 0,
           0},
          std::min(1.0, independent_points / count(points_)));
      if (site) add((here - site->position()) / (site->is_limb() ? off_limb_site : off_chest_site));
    }
    for (const double part : change.tail<3>()) all.push_back(part / stretch);
    add((to_body * heart_.centre - typical_centre_).cwiseQuotient(off_centre));
    const Eigen::Matrix3d typical = builtin::heart_pose().linear();
    add(((to_body.linear() * heart_.axis.up).normalized() - typical.col(2)) / tilt);
    if (!heart_.is_left_alone())
      add(((to_body.linear() * heart_.axis.septal).normalized() + typical.col(0)) / tilt);
    return Eigen::Map<Eigen::VectorXd>(all.data(), count(all));
  }

  /// The misfits from one start, as the optimiser takes them.
  struct Descent {
    const TrunkFit& fit;
    const Eigen::Affine3d& start;

    [[nodiscard]] Eigen::Index values() const { return fit.misfits(start, Change::Zero()).size(); }
    int operator()(const Eigen::VectorXd& change, Eigen::VectorXd& residuals) const {
      residuals = fit.misfits(start, change);
      return 0;
    }
    int df(const Eigen::VectorXd& change, Eigen::MatrixXd& slopes) const {
      constexpr double nudge = 1e-5;
      for (Index k = 0; k < change.size(); ++k) {
        const Change step = nudge * Change::Unit(k);
        slopes.col(k) =
            (fit.misfits(start, change + step) - fit.misfits(start, change - step)) / (2 * nudge);
      }
      return 0;
    }
  };

  /// By Levenberg and Marquardt's method. It gives the cost too.
  [[nodiscard]] std::pair<double, Eigen::Affine3d> descend(const Eigen::Affine3d& start) const {
    Descent descent{*this, start};
    Eigen::LevenbergMarquardt<Descent> optimiser(descent);
    Eigen::VectorXd change = Change::Zero();
    optimiser.useExternalScaling = true;
    optimiser.diag = Change::Ones();
    optimiser.parameters.factor = 0.1;  // a short first step keeps it near this start
    optimiser.parameters.maxfev = 100;
    optimiser.minimize(change);
    return {optimiser.fnorm * optimiser.fnorm, changed(start, change)};
  }

  const PosedHeart& heart_;
  const std::vector<SkinPoint>& points_;
  Point typical_centre_ = heart_.typical_body().inverse() * heart_.centre;
};

}  // namespace precordia::detail

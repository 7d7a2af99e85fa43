#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_stencil.hpp"

namespace precordia::detail {

/// The rays of a solved wave. Each time is a convex mixture of three others plus a travel time, so
/// to first order a change of the travel times spreads by the linear map dT = W dT + delay.
class EikonalRays {
 public:
  /// `rays` has one for each owned unknown.
  EikonalRays(Space space, std::vector<Ray> rays)
      : space_(std::move(space)), rays_(std::move(rays)) {
    std::vector<std::pair<float, Index>> timed;
    for (Index i = 0; i < count(rays_); ++i) {
      if (rays_[i].time < never && rays_[i].source < 0) timed.emplace_back(rays_[i].time, i);
    }
    std::ranges::sort(timed);
    for (const auto& [time, i] : timed) order_.push_back(i);
  }

  [[nodiscard]] const Ray& operator[](Index unknown) const { return rays_[unknown]; }

  /// The unknowns that the wave reaches from others, earliest first.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }

  /// Collective. The change of every time, given a delay on the last step to each unknown.
  [[nodiscard]] Vector spread(const Vector& delays, double tolerance) const {
    Vector change = space_.with_ghosts(delays);
    for (double largest = never; largest > tolerance;) {
      largest = 0;
      for (const Index i : order_) {
        double sum = delays[i];
        for (int k = 0; k < 3; ++k) sum += rays_[i].weights[k] * change[rays_[i].from[k]];
        largest = std::max(largest, std::abs(sum - std::exchange(change[i], sum)));
      }
      halo().update(change.data(), change.data() + delays.size());
      largest = maximum(space_.communicator(), largest);
    }
    return change.head(delays.size());
  }

  /// Collective. The transpose of `spread`: from the derivatives of a number with respect to the
  /// times, those with respect to each unknown's last step.
  [[nodiscard]] Vector collect(const Vector& derivatives) const {
    const Index owned = count(rays_);
    const double size = maximum(space_.communicator(), derivatives.lpNorm<1>());
    Vector total = Vector::Zero(owned);
    Vector pending = Vector::Zero(count(space_.points_with_ghosts()));
    pending.head(owned) = derivatives;
    for (double left = size; left > 1e-9 * size;) {
      for (auto i = order_.rbegin(); i != order_.rend(); ++i) {
        const double passed = std::exchange(pending[*i], 0);
        total[*i] += passed;
        for (int k = 0; k < 3; ++k) pending[rays_[*i].from[k]] += rays_[*i].weights[k] * passed;
      }
      halo().return_to_owners(pending);
      left = 0;
      for (const Index i : order_) left += std::abs(pending[i]);
      left = maximum(space_.communicator(), left);
    }
    return total + pending.head(owned);
  }

  /// Collective. For each unknown, what its time lacks because the time on the upwind face is
  /// interpolated linearly, though the front is curved. With the slopes g of the face's corners,
  /// half of the mean of g . (foot - corner) makes the interpolation exact for a quadratic.
  [[nodiscard]] Vector curvature_delays(const EikonalStencil& stencil,
                                        const std::vector<double>& times) const {
    const auto points = space_.points_with_ghosts();
    Eigen::Matrix3Xd slopes = Eigen::Matrix3Xd::Zero(3, count(points));
    for (Index i = 0; i < count(rays_); ++i) {
      if (times[i] >= never) continue;
      Eigen::Matrix3d moments = 1e-9 * Eigen::Matrix3d::Identity();
      Point load = Point::Zero();
      for (const auto& [j, travel] : stencil.neighbours(i)) {
        const Point offset = points[j] - points[i];
        const Point weighted = offset / offset.squaredNorm();
        moments += weighted * offset.transpose();
        load += weighted * (times[j] - times[i]);
      }
      slopes.col(i) = moments.inverse() * load;
    }
    halo().update(slopes.data(), slopes.data() + 3 * rays_.size(), 3);
    Vector delays = Vector::Zero(count(rays_));
    constexpr double most = 0.25;  // of the travel time: where fronts collide, slopes mean little
    for (const Index i : order_) {
      const auto& [time, element, from, weights, source] = rays_[i];
      Point foot = Point::Zero();
      double travel = time;
      for (int k = 0; k < 3; ++k) {
        foot += weights[k] * points[from[k]];
        travel -= weights[k] * times[from[k]];
      }
      for (int k = 0; k < 3; ++k)
        delays[i] += weights[k] * slopes.col(from[k]).dot(foot - points[from[k]]) / 2;
      delays[i] = std::clamp(delays[i], -most * std::abs(travel), most * std::abs(travel));
    }
    return delays;
  }

 private:
  [[nodiscard]] const Halo& halo() const { return local_of(space_).pattern->halo; }

  Space space_;
  std::vector<Ray> rays_;
  std::vector<Index> order_;  // by time, without those that start at a source
};

}  // namespace precordia::detail

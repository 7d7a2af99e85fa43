#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "precordia/fit/detail/activation_model.hpp"
#include "precordia/fit/detail/channels.hpp"

namespace precordia::detail {

/// Tries a focus anywhere in the muscle, with a rough model that takes milliseconds: the wave keeps
/// to the mesh's edges, Vm is a step, and the time and the amplitude may be stretched. It refers to
/// its arguments.
class FocusSearch {
 public:
  /// `sinus` has the times of the beat that the focus competes with, from its own start, or is
  /// empty.
  FocusSearch(const TravelMetric& metric, const NodeTable& lead_fields, const Channels& channels,
              const BeatTarget& target, Vector sinus)
      : stencil_(metric),
        fields_(lead_fields),
        target_(target),
        sinus_(std::move(sinus)),
        weights_(channels.span_weights()),
        wanted_(weights_.asDiagonal() * channels.seen_in(target.means)) {}

  /// The squared error in the QRS, and the best factor on all times, for each of the `delays` of
  /// the sinus beat.
  [[nodiscard]] Vector operator()(Index unknown, const std::vector<double>& delays) const {
    const Vector times = times_from(unknown);
    Vector trials(2 * delays.size());
    for (Index k = 0; k < count(delays); ++k) {
      const auto [error, stretch] = best_stretch(
          sinus_.size() == 0 ? times : Vector(times.array().min(sinus_.array() + delays[k])));
      trials.segment<2>(2 * k) << error, stretch;
    }
    return trials;
  }

 private:
  struct Trial {
    double error = never;
    double stretch = 1;
  };

  /// By Dijkstra's method.
  [[nodiscard]] Vector times_from(Index unknown) const {
    Vector times = Vector::Constant(fields_.rows(), never);
    using Arrival = std::pair<float, Index>;
    std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> front;
    front.emplace(times[unknown] = 0, unknown);
    while (!front.empty()) {
      const auto [time, i] = front.top();
      front.pop();
      if (time > times[i]) continue;
      for (const auto& [other, travel] : stencil_.neighbours(i)) {
        if (time + travel < times[other]) front.emplace(times[other] = time + travel, other);
      }
    }
    return times;
  }

  [[nodiscard]] Trial best_stretch(const Vector& times) const {
    constexpr Index longest = 600;  // ms
    constexpr double step_mv = 105, least_gain = 0.4, most_gain = 2.5;
    NodeTable sums = NodeTable::Zero(longest + 1, wanted_.cols());
    for (Index i = 0; i < times.size(); ++i) {
      if (times[i] < longest)
        sums.row(static_cast<Index>(times[i])) += fields_.row(i).head(wanted_.cols());
    }
    for (Index t = 1; t <= longest; ++t) sums.row(t) += sums.row(t - 1);
    const auto spans =
        std::ranges::count_if(target_.edges.begin() + 1, target_.edges.end(),
                              [this](int edge) { return edge <= target_.qrs_duration; });
    const Eigen::MatrixXd wanted = wanted_.topRows(spans);
    Eigen::MatrixXd model(spans, wanted.cols());
    Trial best;
    for (int level = -10; level <= 8; ++level) {
      const double stretch = std::exp(0.06 * level);
      for (Index k = 0; k < spans; ++k) {
        const double time = std::clamp((target_.edges[k] + target_.edges[k + 1]) / 2.0 / stretch,
                                       0.0, 1.0 * longest);
        model.row(k) = weights_[k] * step_mv * sums.row(static_cast<Index>(time)).cast<double>();
      }
      const double gain =
          std::clamp(model.cwiseProduct(wanted).sum() / std::max(1e-30, model.squaredNorm()),
                     least_gain, most_gain);
      if (const double error = (gain * model - wanted).squaredNorm(); error < best.error)
        best = {error, stretch};
    }
    return best;
  }

  EikonalStencil stencil_;
  const NodeTable& fields_;
  const BeatTarget& target_;
  Vector sinus_;
  Vector weights_;
  Eigen::MatrixXd wanted_;
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "precordia/tissue/detail/planar_wave.hpp"

namespace precordia::detail {

/// Finds the diffusivities that give three speeds, or one isotropic speed.
///
/// On a coarse mesh each speed also depends on the other two diffusivities, so they are found
/// together, by Broyden's method on the logarithms.
class SpeedTuner {
 public:
  struct Result {
    double diffusivity = 0;  ///< mm²/ms
    double speed = 0;
  };

  /// Collective: the ranks share out the directions, and all get the same result.
  SpeedTuner(const Communicator& comm, const WaveSampler& sampler,
             const std::optional<Frame>& uniform, const Scheme& scheme,
             const std::vector<double>& targets)
      : comm_(comm), directions_(targets.size()) {
    for (Index k = 0; k < count(targets); ++k) {
      Direction& d = directions_[k];
      d.target = targets[k];
      d.slopes[k] = 0.6;
      // A first guess for human cells: the continuum's law, and what a coarse mesh adds to it.
      d.log_diffusivity =
          std::log(d.target * (d.target / 3.8 +
                               sampler.size() / scheme.order * (0.02 + 0.13 * scheme.lumping)));
      if (rank_of_direction[k] % comm.size() != comm.rank()) continue;
      std::optional<WaveSample> sample = sampler.cut(d.target, uniform, k);
      used_regular_grid_ = used_regular_grid_ || (!sample && sampler.size() > d.target);
      d.wave.emplace(sample ? std::move(*sample) : sampler.regular(d.target), scheme);
    }
    used_regular_grid_ = maximum(comm, used_regular_grid_ ? 1 : 0) > 0;
    for (int round = 0; round < most_rounds; ++round) {
      if (take_round()) break;
    }
    if (best_.empty()) {
      throw InputError(text("no wave travels on this mesh at speeds near ", listed(targets),
                            " m/s. Refine it (heart.refine), check heart.unit, or use "
                            "heart.velocity = \"physical\"."));
    }
  }

  /// The nearest that was reached, for each target.
  [[nodiscard]] const std::vector<Result>& results() const { return best_; }

  /// The mesh was too small to time a wave in, and too coarse for another mesh to stand in well.
  [[nodiscard]] bool unreliable() const { return used_regular_grid_; }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  /// Wrapped around the ranks. The last direction is the slowest, and takes as long as the others
  /// together, so on two ranks it has one to itself.
  static constexpr std::array<int, 3> rank_of_direction{0, 2, 1};
  static constexpr int most_rounds = 14;
  static constexpr double tolerance = 0.01;  // on the logarithms

  struct Direction {
    std::optional<PlanarWave> wave;  // on the rank that times it
    double target = 0;
    double log_diffusivity = 0;
    double died_at = -infinity;                  // the highest value at which its wave has died
    std::optional<double> last_log_diffusivity;  // in the last round in which all waves ran
    double last_residual = 0;
    std::array<double, 3>
        slopes{};  // its row of the Jacobian: log(speed) against each log(diffusivity)
  };

  [[nodiscard]] std::vector<double> measure() const {
    const Index n = count(directions_);
    std::vector<double> speeds(n);
    together(comm_, [&] {
      for (Index k = 0; k < n; ++k) {
        const auto value = [&](Index turn) {
          return std::exp(directions_[(k + turn) % n].log_diffusivity);
        };
        if (directions_[k].wave)
          speeds[k] =
              directions_[k].wave->speed({value(0), value(1), value(2)}, directions_[k].target);
      }
    });
    reduce(comm_, speeds, MPI_SUM);
    return speeds;
  }

  /// Takes one round, and says whether it was the last worth taking.
  bool take_round() {
    const std::vector<double> speeds = measure();
    const Index n = count(speeds);
    if (std::ranges::min(speeds) == 0) {
      for (Index k = 0; k < n; ++k) {
        Direction& d = directions_[k];
        if (speeds[k] > 0) continue;
        d.died_at = d.log_diffusivity;
        d.log_diffusivity =
            d.last_log_diffusivity
                ? (d.log_diffusivity + std::max(*d.last_log_diffusivity, d.log_diffusivity + 0.2)) /
                      2
                : d.log_diffusivity + 0.7;
      }
      return false;
    }
    std::vector<double> residuals(n);
    for (Index k = 0; k < n; ++k) residuals[k] = std::log(speeds[k] / directions_[k].target);
    const double error =
        std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.0);
    update_jacobian(residuals);
    const std::vector<double> changes = newton_step(residuals);
    const auto small = [](double value) { return std::abs(value) < tolerance; };
    const bool converged = std::ranges::all_of(residuals, small);
    if (error < least_error_ || converged) {
      least_error_ = error;
      best_.clear();
      // Taking the last correction too keeps the result from jumping with the number of rounds.
      for (Index k = 0; k < n; ++k)
        best_.push_back(
            {std::exp(directions_[k].log_diffusivity + (converged ? changes[k] : 0)), speeds[k]});
    }
    for (Index k = 0; k < n; ++k) {
      directions_[k].last_log_diffusivity = directions_[k].log_diffusivity;
      directions_[k].last_residual = residuals[k];
      directions_[k].log_diffusivity += changes[k];
    }
    return converged || std::ranges::all_of(changes, small);
  }

  /// Broyden's update, kept within the slopes that make physical sense.
  void update_jacobian(const std::vector<double>& residuals) {
    if (!directions_[0].last_log_diffusivity) return;
    std::vector<double> moved;
    moved.reserve(directions_.size());
    for (const Direction& d : directions_)
      moved.push_back(d.log_diffusivity - *d.last_log_diffusivity);
    const double length = std::inner_product(moved.begin(), moved.end(), moved.begin(), 1e-12);
    for (Index k = 0; k < count(moved); ++k) {
      Direction& d = directions_[k];
      const double secant_residual =
          residuals[k] - d.last_residual -
          std::inner_product(moved.begin(), moved.end(), d.slopes.begin(), 0.0);
      for (Index j = 0; j < count(moved); ++j) {
        d.slopes[j] = std::clamp(d.slopes[j] + secant_residual * moved[j] / length,
                                 j == k ? 0.1 : 0.0, j == k ? 1.4 : 0.4);
      }
    }
  }

  /// Solves for the changes by projected Gauss-Seidel. A diffusivity stays above where its wave
  /// died, and above a hundredth of the largest; the others then do what they can without it.
  [[nodiscard]] std::vector<double> newton_step(const std::vector<double>& residuals) const {
    double largest = -infinity;
    for (const Direction& d : directions_) largest = std::max(largest, d.log_diffusivity);
    std::vector<double> changes(residuals.size());
    for (int sweep = 0; sweep < 30; ++sweep) {
      for (Index k = 0; k < count(changes); ++k) {
        const Direction& d = directions_[k];
        const double left =
            std::inner_product(changes.begin(), changes.end(), d.slopes.begin(), residuals[k]);
        const double lowest = std::max({(d.died_at - d.log_diffusivity) / 2,
                                        largest - std::log(100.0) - d.log_diffusivity, -1.2});
        changes[k] = std::min(1.2, std::max(lowest, changes[k] - left / d.slopes[k]));
      }
    }
    return changes;
  }

  Communicator comm_;
  std::vector<Direction> directions_;
  bool used_regular_grid_ = false;
  double least_error_ = infinity;
  std::vector<Result> best_;
};

}  // namespace precordia::detail

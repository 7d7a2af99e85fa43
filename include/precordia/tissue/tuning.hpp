#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "precordia/tissue/detail/planar_wave.hpp"

namespace precordia {

/// A speed that was asked for, and what a planar wave reached on the run's own mesh.
struct TunedSpeed {
  std::string direction;    ///< "fibre", "sheet", "normal" or "fast layer"
  double target = 0;        ///< m/s
  double reached = 0;       ///< m/s
  double conductivity = 0;  ///< of the monodomain, S/m
};

namespace detail {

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
      d.x = std::log(d.target * (d.target / 3.8 +
                                 sampler.size() / scheme.order * (0.02 + 0.13 * scheme.lumping)));
      // The last direction is the slowest, and takes as long as the others together.
      if ((k == 2 ? 1 : 2 * k) % comm.size() != comm.rank()) continue;
      std::optional<WaveSample> sample = sampler.cut(d.target, uniform, k);
      borrowed_ = borrowed_ || (!sample && sampler.size() > d.target);
      d.wave.emplace(sample ? std::move(*sample) : sampler.regular(d.target), scheme);
    }
    borrowed_ = maximum(comm, borrowed_ ? 1 : 0) > 0;
    for (int round = 0; round < 14 && !improve(); ++round) {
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
  [[nodiscard]] bool unreliable() const { return borrowed_; }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  struct Direction {
    std::optional<PlanarWave> wave;  // on the rank that times it
    double target = 0;
    double x = 0;                  // the logarithm of the diffusivity
    double died_at = -infinity;    // the highest x at which its wave has died
    std::optional<double> last_x;  // in the last round in which all waves ran
    double last_miss = 0;
    std::array<double, 3> slopes{};  // of log(speed) against each x
  };

  [[nodiscard]] std::vector<double> measure() const {
    const Index n = count(directions_);
    std::vector<double> speeds(n);
    together(comm_, [&] {
      for (Index k = 0; k < n; ++k) {
        const auto value = [&](Index turn) { return std::exp(directions_[(k + turn) % n].x); };
        if (directions_[k].wave)
          speeds[k] =
              directions_[k].wave->speed({value(0), value(1), value(2)}, directions_[k].target);
      }
    });
    reduce(comm_, speeds, MPI_SUM);
    return speeds;
  }

  /// Takes one round, and says whether it was the last worth taking.
  bool improve() {
    const std::vector<double> speeds = measure();
    const Index n = count(speeds);
    if (std::ranges::min(speeds) == 0) {
      for (Index k = 0; k < n; ++k) {
        Direction& d = directions_[k];
        if (speeds[k] > 0) continue;
        d.died_at = d.x;
        d.x = d.last_x ? (d.x + std::max(*d.last_x, d.x + 0.2)) / 2 : d.x + 0.7;
      }
      return false;
    }
    std::vector<double> misses(n);
    for (Index k = 0; k < n; ++k) misses[k] = std::log(speeds[k] / directions_[k].target);
    const double error = std::inner_product(misses.begin(), misses.end(), misses.begin(), 0.0);
    learn(misses);
    const std::vector<double> changes = newton_step(misses);
    const auto small = [](double value) { return std::abs(value) < 0.01; };
    const bool converged = std::ranges::all_of(misses, small);
    if (error < least_error_ || converged) {
      least_error_ = error;
      best_.clear();
      // Taking the last correction too keeps the result from jumping with the number of rounds.
      for (Index k = 0; k < n; ++k)
        best_.push_back({std::exp(directions_[k].x + (converged ? changes[k] : 0)), speeds[k]});
    }
    for (Index k = 0; k < n; ++k) {
      directions_[k].last_x = directions_[k].x;
      directions_[k].last_miss = misses[k];
      directions_[k].x += changes[k];
    }
    return converged || std::ranges::all_of(changes, small);
  }

  /// Broyden's update, kept within the slopes that make physical sense.
  void learn(const std::vector<double>& misses) {
    if (!directions_[0].last_x) return;
    std::vector<double> moved;
    moved.reserve(directions_.size());
    for (const Direction& d : directions_) moved.push_back(d.x - *d.last_x);
    const double length = std::inner_product(moved.begin(), moved.end(), moved.begin(), 1e-12);
    for (Index k = 0; k < count(moved); ++k) {
      Direction& d = directions_[k];
      const double surprise = misses[k] - d.last_miss -
                              std::inner_product(moved.begin(), moved.end(), d.slopes.begin(), 0.0);
      for (Index j = 0; j < count(moved); ++j) {
        d.slopes[j] = std::clamp(d.slopes[j] + surprise * moved[j] / length, j == k ? 0.1 : 0.0,
                                 j == k ? 1.4 : 0.4);
      }
    }
  }

  /// Solves for the changes by projected Gauss-Seidel. A diffusivity stays above where its wave
  /// died, and above a hundredth of the largest; the others then do what they can without it.
  [[nodiscard]] std::vector<double> newton_step(const std::vector<double>& misses) const {
    double largest = -infinity;
    for (const Direction& d : directions_) largest = std::max(largest, d.x);
    std::vector<double> changes(misses.size());
    for (int sweep = 0; sweep < 30; ++sweep) {
      for (Index k = 0; k < count(changes); ++k) {
        const Direction& d = directions_[k];
        const double left =
            std::inner_product(changes.begin(), changes.end(), d.slopes.begin(), misses[k]);
        const double lowest =
            std::max({(d.died_at - d.x) / 2, largest - std::log(100.0) - d.x, -1.2});
        changes[k] = std::min(1.2, std::max(lowest, changes[k] - left / d.slopes[k]));
      }
    }
    return changes;
  }

  Communicator comm_;
  std::vector<Direction> directions_;
  bool borrowed_ = false;
  double least_error_ = infinity;
  std::vector<Result> best_;
};

}  // namespace detail
}  // namespace precordia

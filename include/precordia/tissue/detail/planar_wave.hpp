#pragma once

#include <utility>
#include <vector>

#include "precordia/time/detail/pulses.hpp"
#include "precordia/tissue/detail/cells.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"
#include "precordia/tissue/detail/wave_sample.hpp"

namespace precordia::detail {

/// All that sets a wave's speed, besides the mesh and the conductivity.
struct Scheme {
  Kinetics kinetics;
  CellTable cell;  ///< a typical one, at rest
  int order = 1;
  double lumping = 0;
  double step = 0;
  bool exact = false;
};

/// Times planar waves in a sample, on this rank alone.
class PlanarWave {
 public:
  PlanarWave(WaveSample sample, const Scheme& scheme)
      : sample_(std::move(sample)),
        scheme_(scheme),
        space_(sample_.mesh, scheme.order, Communicator(MPI_COMM_SELF)) {}

  /// The speed in m/s, given the diffusivities along and across the rod; 0 if the wave dies or is
  /// much slower than `expected`.
  [[nodiscard]] double speed(const Point& diffusivity, double expected) const {
    std::vector<Index> timed = timed_unknowns();
    const Index wanted = count(timed);
    const Vector activation = activation_times(diffusivity, expected, timed);
    std::erase_if(timed, [&activation](Index i) { return activation[i] < 0; });
    if (count(timed) < least_activated * wanted || count(timed) < 3) return 0;
    return fitted_speed(timed, activation);
  }

 private:
  // Fractions of the rod's length. The wave settles in the first third, and hurries in the last
  // tenth, where nothing loads it.
  static constexpr double stimulated_length = 0.12;
  static constexpr double timed_from = 0.35;
  static constexpr double timed_to = 0.88;
  static constexpr double timed_radius = 0.75;    // of the rod's
  static constexpr double least_activated = 0.8;  // of the timed unknowns

  [[nodiscard]] std::vector<Index> timed_unknowns() const {
    const auto points = space_.points();
    std::vector<Index> timed;
    for (Index i = 0; i < count(points); ++i) {
      const double along = points[i].x() / sample_.length;
      if (along > timed_from && along < timed_to &&
          std::hypot(points[i][1], points[i][2]) < timed_radius * sample_.radius)
        timed.push_back(i);
    }
    return timed;
  }

  /// Runs a wave until it has passed the timed unknowns, or has died.
  [[nodiscard]] Vector activation_times(const Point& diffusivity, double expected,
                                        const std::vector<Index>& timed) const {
    const auto weight = [this](Index e) { return sample_.weights[local_of(space_).elements[e]]; };
    const DiffusionProblem problem{space_, [&](Index e) { return Tensor{weight(e) * diffusivity}; },
                                   [&](Index e) { return ElementMass{scheme_.lumping, weight(e)}; },
                                   scheme_.lumping == 1, scheme_.step};
    const AnyDiffusion diffusion =
        diffusion_in_precision<MonodomainDiffusion>(scheme_.exact, problem);
    const auto points = space_.points();
    const auto cells =
        make_cells(scheme_.kinetics, scheme_.cell.replicate(1, count(points)), scheme_.exact);
    Vector stimulus = Vector::Zero(count(points));
    for (Index i = 0; i < count(points); ++i) {
      if (points[i].x() / sample_.length < stimulated_length)
        stimulus[i] = 1.5 * scheme_.kinetics.pulse;
    }

    const FlushSubnormals guard;
    const Pulses pulse{0, 1.5, 0};
    const double timeout = 5 + 0.5 * sample_.length / expected;  // ms without any activation
    double fraction = 0;
    for (int n = 0;; ++n) {
      const double time = n * scheme_.step;
      if (const double next = pulse.on_fraction(time, scheme_.step);
          std::exchange(fraction, next) != next)
        cells->stimulate(fraction * stimulus);
      cells->step(time, {scheme_.step, n == 0}, diffusion);
      if (cells->failure)
        throw Error(cells->failure->describe("while tuning speeds", scheme_.step));
      if (n % 20 != 0) continue;
      const Vector& activation = cells->activation;
      const bool passed = std::ranges::all_of(timed, [&](Index i) { return activation[i] >= 0; });
      if (passed || time > activation.maxCoeff() + timeout || time > 8 * timeout) return activation;
    }
  }

  /// From the least-squares line of time against distance.
  [[nodiscard]] double fitted_speed(const std::vector<Index>& timed,
                                    const Vector& activation) const {
    const auto points = space_.points();
    double middle = 0;
    for (const Index i : timed) middle += points[i].x() / count(timed);
    double variance = 0;
    double covariance = 0;
    for (const Index i : timed) {
      variance += math::square(points[i].x() - middle);
      covariance += (points[i].x() - middle) * activation[i];
    }
    return covariance > 0 ? variance / covariance : 0;
  }

  WaveSample sample_;
  const Scheme& scheme_;
  Space space_;
};

}  // namespace precordia::detail

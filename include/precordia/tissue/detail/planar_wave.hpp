#pragma once

#include <utility>
#include <vector>

#include "precordia/time/detail/pulses.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"
#include "precordia/tissue/detail/kinetics.hpp"
#include "precordia/tissue/detail/wave_sample.hpp"

namespace precordia::detail {

/// All that sets a wave's speed, besides the mesh and the conductivity.
struct Scheme {
  Kinetics kinetics;
  std::vector<double> cell;  ///< a typical cell at rest, as a CellSource gives it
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
    const auto weight = [this](Index e) { return sample_.weights[local_of(space_).elements[e]]; };
    const DiffusionProblem problem{space_, [&](Index e) { return Tensor{weight(e) * diffusivity}; },
                                   [&](Index e) { return ElementMass{scheme_.lumping, weight(e)}; },
                                   scheme_.lumping == 1, scheme_.step};
    const auto points = space_.points();
    const auto cells = scheme_.kinetics.make(
        count(points),
        [this](Index, std::span<double> values) {
          std::ranges::copy(scheme_.cell, values.begin());
        },
        make_diffusion<MonodomainDiffusion>(scheme_.exact, problem));
    // The wave settles in the first third, and hurries in the last tenth, where nothing loads it.
    Vector stimulus = Vector::Zero(count(points));
    std::vector<Index> timed;
    for (Index i = 0; i < count(points); ++i) {
      const double along = points[i].x() / sample_.length;
      if (along < 0.12) stimulus[i] = 1.5 * scheme_.kinetics.pulse;
      if (along > 0.35 && along < 0.88 &&
          std::hypot(points[i][1], points[i][2]) < 0.75 * sample_.radius)
        timed.push_back(i);
    }
    const auto fired = [&] {
      return std::ranges::count_if(timed, [&](Index i) { return cells->activation[i] >= 0; });
    };

    const FlushSubnormals guard;
    const Pulses pulse{0, 1.5, 0};
    const double patience = 5 + 0.5 * sample_.length / expected;  // ms without any activation
    double share = 0;
    for (int n = 0;; ++n) {
      const double time = n * scheme_.step;
      if (const double next = pulse.share(time, scheme_.step); std::exchange(share, next) != next)
        cells->stimulate(share * stimulus);
      cells->step(time, {scheme_.step, n == 0});
      if (cells->failure)
        throw Error(
            describe(*cells->failure, scheme_.kinetics, "while tuning speeds", scheme_.step));
      if (n % 20 != 0) continue;
      if (fired() == count(timed) || time > cells->activation.maxCoeff() + patience ||
          time > 8 * patience)
        break;
    }
    if (fired() < 0.8 * count(timed) || fired() < 3) return 0;
    std::erase_if(timed, [&](Index i) { return cells->activation[i] < 0; });

    // The least-squares line of time against distance.
    double middle = 0;
    for (const Index i : timed) middle += points[i].x() / count(timed);
    double spread = 0;
    double delay = 0;
    for (const Index i : timed) {
      spread += math::square(points[i].x() - middle);
      delay += (points[i].x() - middle) * cells->activation[i];
    }
    return delay > 0 ? spread / delay : 0;
  }

 private:
  WaveSample sample_;
  const Scheme& scheme_;
  Space space_;
};

}  // namespace precordia::detail

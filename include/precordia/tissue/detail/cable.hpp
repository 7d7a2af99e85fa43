#pragma once

// Planar waves in a cable of cells. By similarity, a wave that the mesh resolves has the speed
// k sqrt(D), where the speed constant k, in 1/sqrt(ms), depends on the cells alone.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <span>
#include <vector>

#include "precordia/mesh/slab.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"
#include "precordia/tissue/detail/foot.hpp"

namespace precordia::detail {

/// A wave that was timed in a cable whose diffusivity is 1 mm²/ms.
struct CableWave {
  double speed = 0;  ///< 0 if it died
  double time = 0;   ///< ms after the stimulus, at the middle of the stretch that was timed
};

/// Fires one end of a cable, and times the wave between the nodes nearest to 45% and 85% of its
/// length. `along` holds the nodes' positions, from 0. The end is `held` at the top of the foot for
/// that many ms, so that it fires against its load.
inline CableWave time_wave(LoneCells cable, std::span<const double> along, const Foot& foot,
                           double held = 1.5) {
  constexpr double slowest = 0.1;  // a twentieth of a healthy cell's speed constant
  const double length = std::ranges::max(along);
  std::vector<Index> probes;
  for (const double fraction : {0.45, 0.85}) {
    const auto nearest = std::ranges::min_element(
        along, {}, [&](double x) { return std::abs(x - fraction * length); });
    probes.push_back(static_cast<Index>(nearest - along.begin()));
    cable.cells().watch(probes.back(), -1000, foot.fired());
  }
  const std::vector<Departure>& passed = cable.cells().departures;
  for (Index steps = 0; passed.size() < 2; ++steps) {
    const double time = cable.time();
    for (Index i = 0; i < count(along) && time < held + 2 * cable.step(); ++i) {
      if (along[i] < 0.15 * length)
        cable.cells().stimulate(i, time < held ? foot.current(cable.vm(i), 0, cable.step()) : 0);
    }
    cable.advance();
    if (steps % 100 != 0 || time < held) continue;
    if (time > length / slowest || cable.cells().vm().maxCoeff() < foot.fired()) return {};
  }
  const double delay = passed[1].time - passed[0].time;
  if (!(delay > 0) || passed[0].cell != probes[0]) return {};
  return {(along[probes[1]] - along[probes[0]]) / delay, passed[0].time + delay / 2};
}

/// Diffusion along a row of evenly spaced cells with sealed ends, at 1 mm²/ms.
template <std::floating_point Real>
class CableDiffusion final : public Diffusion<Real> {
 public:
  CableDiffusion(Index cells, double spacing) : scratch_(cells), rate_(1 / (spacing * spacing)) {}

  void diffuse(Aligned<Real>& vm, double dt) override {
    const auto share = static_cast<Real>(rate_ * dt);
    for (Index i = 0; i + 1 < count(scratch_); ++i) scratch_[i] = share * (vm[i + 1] - vm[i]);
    vm[0] += scratch_[0];
    for (Index i = 1; i + 1 < count(scratch_); ++i) vm[i] += scratch_[i] - scratch_[i - 1];
    vm[count(scratch_) - 1] -= scratch_[count(scratch_) - 2];
  }

  /// By the Thomas algorithm.
  void diffuse_implicitly(Aligned<Real>& vm, double tau) override {
    const double share = rate_ * tau;
    const Index last = count(scratch_) - 1;
    double ratio = 0, value = 0;
    for (Index i = 0; i <= last; ++i) {
      const double pivot = 1 / (1 + share * ((i == 0 || i == last ? 1 : 2) - ratio));
      scratch_[i] = static_cast<Real>(ratio = share * pivot);
      vm[i] = static_cast<Real>(value = (vm[i] + share * value) * pivot);
    }
    for (Index i = last - 1; i >= 0; --i) vm[i] += scratch_[i] * vm[i + 1];
  }

 private:
  std::vector<Real> scratch_;
  double rate_;
};

/// In a cable that resolves the front: the speed of human cells is within 2% of its limit. A slow
/// upstroke makes a wide front, which needs a longer cable and a longer stimulus.
inline CableWave resolved_wave(const Kinetics& kinetics, const CellTable& cell, const Foot& foot,
                               bool slow) {
  constexpr Index cells = 160;
  const double spacing = slow ? 0.375 : 0.125;
  const double step = std::min(slow ? 0.02 : 0.005, kinetics.limits.step);
  std::vector<double> along(cells);
  for (Index i = 0; i < cells; ++i) along[i] = i * spacing;
  return time_wave({kinetics, cell.replicate(1, cells), step, false,
                    diffusion_in_precision<CableDiffusion>(false, cells, spacing)},
                   along, foot, slow ? 14 : 1.5);
}

/// How a run solves for diffusion.
struct Scheme {
  int order = 1;
  double lumping = 0;  ///< the fraction of the mass matrix that is lumped
  double step = 0;     ///< ms
};

/// In a row of cubes of the given size, split into tetrahedra, with a run's own scheme.
inline CableWave discrete_wave(const Kinetics& kinetics, const CellTable& cell, const Foot& foot,
                               const Scheme& scheme, double size) {
  const double cubes = std::max(24.0, std::ceil(20 / size));
  const Space space(slab(Point(cubes, 1, 1) * size, size), scheme.order,
                    Communicator(MPI_COMM_SELF));
  const DiffusionProblem problem{space, [](Index) { return Tensor::isotropic(1); },
                                 [&](Index) { return ElementMass{scheme.lumping}; },
                                 scheme.lumping == 1, scheme.step};
  std::vector<double> along;
  for (const Point& point : space.points()) along.push_back(point.x());
  return time_wave({kinetics, cell.replicate(1, count(along)), scheme.step, false,
                    diffusion_in_precision<MonodomainDiffusion>(false, problem)},
                   along, foot);
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "precordia/time/detail/pulses.hpp"
#include "precordia/tissue/detail/lone_cells.hpp"

namespace precordia::detail {

/// The foot of an action potential: the exponential rise that an approaching front imposes on a
/// cell, until the cell's own current takes over (Neic et al., J Comput Phys 346:191, 2017).
///
/// It is a floor under Vm, so it adds only the charge that diffusion has not brought already. On a
/// coarse mesh diffusion can also bring too much, as the fast axis leaks into the slow one. So
/// until shortly before the top, a ceiling holds Vm down.
/// Times are in ms from the cell's activation.
struct Foot {
  double rest = 0;       ///< mV
  double amplitude = 0;  ///< of the action potential, mV
  double lead = 0;       ///< from the top of the foot to the activation

  [[nodiscard]] double start() const { return -lead - 4 * time_constant; }
  [[nodiscard]] double end() const { return -lead + time_constant / 2; }
  /// Above this voltage the cell has fired.
  [[nodiscard]] double fired() const { return rest + 0.5 * amplitude; }
  /// Below this voltage it has repolarised, and its diastolic interval runs.
  [[nodiscard]] double repolarised() const { return rest + 0.2 * amplitude; }
  [[nodiscard]] double ceiling() const { return rest + 0.1 * amplitude; }

  /// The stimulus, in mV/ms, for a step of length `dt` that starts at `time` and at `vm`.
  [[nodiscard]] double current(double vm, double time, double dt) const {
    if (time + dt < start()) return 0;
    const double rise = std::exp(std::min(0.0, time + dt + lead) / time_constant);
    return std::max(0.0, rest + 0.6 * amplitude * rise - vm) / dt;
  }

  /// Whether diffusion has begun to lift a cell towards the ceiling.
  [[nodiscard]] bool stirred(double vm) const { return vm > rest + 0.02 * amplitude; }

  /// The same as `current`, with the ceiling.
  [[nodiscard]] double holding_current(double vm, double time, double dt) const {
    if (time + dt + lead > -2 * time_constant || vm <= ceiling()) return current(vm, time, dt);
    return (ceiling() - vm) / dt;
  }

  /// The mean Vm of the tissue around a cell that has `vm`, if the front takes `crossing` ms to
  /// cross that tissue. A cell fires at once, and on a coarse mesh that would make the ECG ripple.
  [[nodiscard]] double averaged(double vm, double time, double crossing) const {
    constexpr double upstroke = 1;  // ms: a shorter crossing needs no averaging
    constexpr double longest = 20;  // ms: the tissue behind the front must still be on its plateau
    const double crossed = 0.5 + (time + lead) / std::min(crossing, longest);
    if (!(crossed > 0 && crossed < 1)) return vm;
    const double ahead = time < start() ? vm : std::min(vm, ceiling());
    // A typical plateau gives way to the cell's own gradually, so that the mean does not dip.
    const double behind = std::lerp(rest + 0.9 * amplitude, vm, std::max(0.0, 2 * crossed - 1));
    return std::lerp(vm, std::lerp(ahead, behind, crossed),
                     std::clamp(crossing / upstroke - 1, 0.0, 1.0));
  }

  static constexpr double time_constant = 0.25;
};

/// Steps lone cells once, with the feet that activate them at the time `activation`.
inline void advance_with_feet(LoneCells& lone, const std::vector<Foot>& feet, double activation) {
  const double time = lone.time() - activation;
  for (Index k = 0; k < count(feet); ++k) {
    if (time > feet[k].end() + 2 * lone.step()) continue;
    lone.cells().stimulate(
        k, time < feet[k].end() ? feet[k].current(lone.vm(k), time, lone.step()) : 0);
  }
  lone.advance();
}

/// The foot of each of some cells at rest.
inline std::vector<Foot> feet_of(const Kinetics& kinetics, const CellTable& table, double step) {
  constexpr double upstroke = 40;  // ms, within which any cell has peaked
  std::vector<Foot> feet(table.cols());
  LoneCells pulsed(kinetics, table, step);
  for (const Pulses pulse{0, 1, 0}; pulsed.time() < upstroke;) {
    pulsed.cells().stimulate(
        Vector::Constant(table.cols(), kinetics.pulse * pulse.on_fraction(pulsed.time(), step)));
    pulsed.advance();
    for (Index k = 0; k < count(feet); ++k)
      feet[k] = {table(0, k), std::max(feet[k].amplitude, pulsed.vm(k) - table(0, k))};
  }
  const double top = -Foot().start();
  LoneCells driven(kinetics, table, step);
  while (driven.time() < upstroke) advance_with_feet(driven, feet, top);
  for (Index k = 0; k < count(feet); ++k)
    feet[k].lead = std::clamp(driven.cells().activation[k] - top, 0.0, 1.25);
  return feet;
}

}  // namespace precordia::detail

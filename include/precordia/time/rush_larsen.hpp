#pragma once

#include <string_view>

#include "precordia/time/integrator.hpp"

namespace precordia {

/// Operator splitting: the cells take a step, then diffusion does. Gates relax exponentially at a
/// frozen voltage (Rush and Larsen, 1978), and the rest takes an Euler step with the new gates.
///
/// Those gates are half a step ahead of the middle of the step. A stride keeps that lead as it is
/// in the run's own steps, or it would shorten the action potential by 0.3 ms.
struct RushLarsen {
  static constexpr std::string_view name = "rush-larsen";
  static constexpr int order = 1;
  static constexpr Mass mass = Mass::lumped;

  static constexpr std::size_t memory(std::size_t /*states*/) { return 0; }

  template <ExcitableTissue Tissue>
  static void step(Tissue& tissue, const Step& step) {
    const double dt = step.size;
    tissue.react([dt, share = detail::gate_share(step)](auto& patch, const auto& terms_at) {
      using P = std::remove_reference_t<decltype(patch)>;
      using Model = typename P::Model;
      auto& cell = patch.cell;
      const auto terms = terms_at(cell.vm);
      const auto gates = Model::gates(cell, terms);
      auto seen = cell;
#pragma GCC unroll 32
      for (std::size_t i = 0; i != P::gates; ++i) {
        const auto change = (gates[i].steady - cell.state[i]) * relaxed(dt * gates[i].rate);
        seen.state[i] += share * change;
        cell.state[i] += change;
      }
      const auto rates = Model::rates(seen, terms);
#pragma GCC unroll 32
      for (std::size_t i = P::gates; i < P::states; ++i)
        patch.add(i, dt * rates.derivative[i - P::gates]);
      cell.vm += dt * (cell.stimulus - rates.current);
    });
    tissue.diffuse(dt);
  }

 private:
  /// 1 - exp(-x) for x >= 0, without cancellation when x is small.
  template <Number T>
  static T relaxed(const T& x) {
    using namespace math;
    if constexpr (std::same_as<T, detail::Batch<float>>) {
      // Most gates are slow, and their series is within 1e-5 after four terms.
      const auto slow = x < T(0.18);
      const T series = x - x * x * (1.0 / 2 - x * (1.0 / 6 - x * (1.0 / 24)));
      if (xsimd::all(slow)) return series;
      // A series for exp(x / 4) - 1, doubled twice; the result is within 2e-5 of the true one.
      const T y = 0.25 * min(x, T(40));
      T grown = y + y * y * (1.0 / 2 + y * (1.0 / 6 + y * (1.0 / 24 + y * (1.0 / 110))));
      grown *= 2 + grown;
      grown *= 2 + grown;
      return select(slow, series, grown / (1 + grown));
    } else {
      return -expm1(-x);
    }
  }
};

}  // namespace precordia

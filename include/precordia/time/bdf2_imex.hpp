#pragma once

#include <string_view>

#include "precordia/time/integrator.hpp"

namespace precordia {

/// The scheme of Zappon, Manzoni and Quarteroni: (3 y[n+1] - 4 y[n] + y[n-1]) / (2 dt) for every
/// variable, after one backward Euler step. Diffusion and gates are implicit, concentrations are
/// explicit, and the ionic current takes the new states at the voltage 2 V[n] - V[n-1].
struct Bdf2Imex {
  static constexpr std::string_view name = "bdf2";
  static constexpr int order = 2;
  static constexpr Mass mass = Mass::consistent;

  /// The last change of each state, then the last voltage.
  static constexpr std::size_t memory(std::size_t states) { return states + 1; }

  template <ExcitableTissue Tissue>
  static void step(Tissue& tissue, const Step& step) {
    // In terms of changes, the scheme reads change[n+1] = change[n] / 3 + tau f[n+1].
    const double tau = step.first ? step.size : 2 * step.size / 3;
    tissue.react([&](auto& patch, const auto& terms_at) {
      using P = std::remove_reference_t<decltype(patch)>;
      using Model = typename P::Model;
      using T = typename P::Value;
      auto& cell = patch.cell;
      auto& change = patch.memory;
      T& last_vm = patch.memory[P::states];
      const T vm_change = step.first ? T(0) : cell.vm - last_vm;
      last_vm = cell.vm;

      auto ahead = cell;
      ahead.vm += vm_change;
#pragma GCC unroll 32
      for (std::size_t i = 0; i < P::states; ++i) ahead.state[i] += change[i];
      const auto terms = terms_at(ahead.vm);
      const auto gates = Model::gates(ahead, terms);
#pragma GCC unroll 32
      for (std::size_t i = 0; i != P::gates; ++i) {
        const T stiffness = tau * gates[i].rate;
        change[i] = (change[i] * (1.0 / 3) + stiffness * (gates[i].steady - cell.state[i])) /
                    (1 + stiffness);
        ahead.state[i] = cell.state[i] += change[i];
      }
      const auto derivative = Model::rates(ahead, terms).derivative;
#pragma GCC unroll 32
      for (std::size_t i = P::gates; i < P::states; ++i) {
        change[i] = change[i] * (1.0 / 3) + tau * derivative[i - P::gates];
        patch.add(i, change[i]);
        ahead.state[i] = cell.state[i];
      }
      cell.vm += vm_change * (1.0 / 3) + tau * (cell.stimulus - Model::rates(ahead, terms).current);
    });
    tissue.diffuse_implicitly(tau);
  }
};

}  // namespace precordia

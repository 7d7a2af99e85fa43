#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <string_view>

#include "precordia/cell/ionic_model.hpp"
#include "precordia/core/detail/text.hpp"

namespace precordia {

/// The mass matrix of the diffusion step. On a coarse mesh a lumped one slows the wave and a
/// consistent one hurries it; `blended` is their mean, in which those errors largely cancel.
enum class Mass { consistent, blended, lumped };

/// The step that an integrator is asked to take.
struct Step {
  double size = 0;        ///< ms; constant for an integrator that has memory
  bool first = false;     ///< there is no earlier step to look back on
  bool quiet = false;     ///< none of these cells is in its upstroke, or releases calcium
  double stands_for = 1;  ///< so many of the run's own steps, in a stride
};

/// What an integrator updates: a cell, or a batch of cells, with the integrator's own memory.
template <IonicModel M, Number T, std::size_t Memory>
struct Patch {
  using Model = M;
  using Value = T;
  static constexpr std::size_t gates = Model::gate_count;
  static constexpr std::size_t states = Model::state_names.size();

  detail::CellOf<Model, T> cell;
  std::array<T, Memory> memory;  ///< zero at the start

  /// Adds to a state that is not a gate. In single precision the increments of slow
  /// concentrations fall below the resolution, so what rounding loses is carried to the next step.
  void add(std::size_t state, const T& increment) {
    if constexpr (single) {
      const T wanted = increment + lost[state - gates];
      const T total = cell.state[state] + wanted;
      lost[state - gates] = wanted - (total - cell.state[state]);
      cell.state[state] = total;
    } else {
      cell.state[state] += increment;
    }
  }

  static constexpr bool single = std::same_as<T, detail::Batch<float>>;
  std::array<T, single ? states - gates : 0> lost;
};

/// What an integrator acts on, where dV/dt = stimulus - current - A V and A is diffusion.
///
/// - `react(update)` calls update(patch, terms) for each Patch; terms(v) gives the voltage terms.
/// - `diffuse_implicitly(tau)` replaces V by the solution W of W + tau A W = V.
/// - `diffuse(dt)` advances dV/dt = -A V to first order, in the cheapest way that is stable.
template <class T>
concept ExcitableTissue = requires(T tissue) {
  tissue.diffuse(0.0);
  tissue.diffuse_implicitly(0.0);
};

namespace detail {

/// Stands for any tissue in the concept below.
struct TissueArchetype {
  void react(const auto& update);
  void diffuse(double dt);
  void diffuse_implicitly(double tau);
};

}  // namespace detail

/// The time-integrator role. `order` is its order of convergence, `mass` the mass matrix that it
/// uses for linear elements unless told otherwise, and memory(n) the number of values that it keeps
/// for a cell of n states. Which stages a step has, and their order, may not depend on its size.
template <class I>
concept TimeIntegrator = requires {
  { I::name } -> std::convertible_to<std::string_view>;
  { I::order } -> std::convertible_to<int>;
  { I::mass } -> std::convertible_to<Mass>;
  typename std::integral_constant<std::size_t, I::memory(1)>;
  static_cast<void (*)(detail::TissueArchetype&, const Step&)>(&I::step);
};

namespace detail {

template <IonicModel Model, TimeIntegrator Integrator, Number T>
using PatchOf = Patch<Model, T, Integrator::memory(Model::state_names.size())>;

/// The share of their change that the gates have made when the rest of a RushLarsen step sees them.
inline double gate_share(const Step& step) { return (1 + 1 / step.stands_for) / 2; }

/// Only an integrator without a memory can take substeps.
inline int substeps_of(const StepLimits& limits, const Step& step, bool one_step) {
  const double longest = step.quiet ? limits.quiet_step : limits.step;
  const int substeps =
      static_cast<int>(std::clamp(std::ceil(step.size / longest - 1e-6), 1.0, 1e6));
  if (substeps == 1 || one_step) return substeps;
  throw InputError(text("the time step is ", step.size, " ms, and the ionic model allows ", longest,
                        " ms. Use that step, or the integrator RushLarsen, which takes substeps."));
}

}  // namespace detail
}  // namespace precordia

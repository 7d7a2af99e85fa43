#pragma once

#include <vector>

#include "precordia/cell/detail/equations/cell_equations.hpp"

// Which states of a model need an implicit step. The trial beat tells how fast each decays in a
// lone cell. A cell in tissue has a lower plateau and releases more calcium, so margins are needed.

namespace precordia::detail {

/// How far the rate at which a state decays can be foreseen.
enum class Decay {
  gate,       ///< its update is stable at any rate
  known,      ///< it depends on the voltage alone, whose whole range the trial probes
  varying,    ///< it depends on states
  unbounded,  ///< its time constant does, and may fall to nothing, as when the stores are empty
};

inline std::vector<Decay> decay_kinds(CellEquations cell) {
  std::vector<Decay> kinds;
  for (Index i = 0; i < count(cell.states); ++i) {
    const Term rate = partial_derivative(cell.graph, cell.derivatives[i], cell.state(i));
    const bool varies = (cell.graph[rate].depends & on_state) != 0;
    kinds.push_back(cell.gates[i]         ? Decay::gate
                    : !varies             ? Decay::known
                    : cell.relaxations[i] ? Decay::unbounded
                                          : Decay::varying);
  }
  return kinds;
}

/// `decays` holds each state's fastest rate, times the step. Euler's method is stable up to 2, and
/// at 1 every mode of a Markov chain is within that. A model with one varying rate that is clearly
/// stiff has steep ones, such as a fourth power of calcium, so it gets a wider margin.
inline std::vector<Index> implicit_states(const std::vector<Decay>& kinds,
                                          const Eigen::VectorXd& decays) {
  constexpr double known_limit = 1, varying_limit = 0.25, steep_limit = 0.01;
  bool steep = false;
  for (Index i = 0; i < count(kinds); ++i)
    steep = steep || (kinds[i] == Decay::varying && decays[i] > known_limit);
  std::vector<Index> stiff;
  for (Index i = 0; i < count(kinds); ++i) {
    const double limit = steep                      ? steep_limit
                         : kinds[i] == Decay::known ? known_limit
                                                    : varying_limit;
    if (kinds[i] == Decay::unbounded || (kinds[i] != Decay::gate && decays[i] > limit))
      stiff.push_back(i);
  }
  return stiff;
}

}  // namespace precordia::detail

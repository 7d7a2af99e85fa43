#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "precordia/cell/detail/bytecode/bytecode.hpp"
#include "precordia/time/detail/linearly_implicit.hpp"

// One step of RushLarsen or of Bdf2Imex, for a model that is given as CellEquations.

namespace precordia::detail {

/// The rows of a block that follow those of the model's own inputs.
struct StepRows {
  Index memory;  ///< the first of the integrator's
  std::optional<Index>
      rounding;  ///< in single precision, the first of one for each state but the gates
};

inline Assignment increment_of(CellEquations& cell, Index state, Term increment,
                               const StepRows& rows) {
  if (!rows.rounding) return {1 + state, cell.graph.add(cell.state(state), increment)};
  const auto earlier = std::count(cell.gates.begin(), cell.gates.begin() + state, std::nullopt);
  return {1 + state, increment, *rows.rounding + static_cast<Index>(earlier)};
}

/// For `share`, see gate_share.
inline std::vector<Assignment> rush_larsen_step(CellEquations& cell,
                                                const std::vector<Index>& stiff, double dt,
                                                double share, const StepRows& rows) {
  Graph& g = cell.graph;
  make_linearly_implicit(cell, stiff, dt);
  std::vector<Assignment> step;
  std::map<Term, Term> new_gates;
  for (Index i = 0; i < count(cell.states); ++i) {
    if (!cell.gates[i]) continue;
    const Term w = cell.state(i);
    const Term relaxed = g.scaled(-1, g.make(Op::expm1, g.scaled(-dt, cell.gates[i]->rate)));
    const Term change = g.multiply(g.subtract(cell.gates[i]->steady, w), relaxed);
    new_gates[w] = g.add(w, g.scaled(share, change));
    step.push_back({1 + i, g.add(w, change)});
  }
  const std::vector<Term> rates = substituted(g, cell.rates(), new_gates);
  step.push_back({0, g.add(cell.voltage(), g.scaled(dt, g.subtract(cell.stimulus(), rates[0])))});
  for (Index i = 0; i < count(cell.states); ++i) {
    if (!cell.gates[i]) step.push_back(increment_of(cell, i, g.scaled(dt, rates[1 + i]), rows));
  }
  return step;
}

/// The first part of a step of Bdf2Imex: it keeps the voltage, and puts 2 V[n] - V[n-1] in its
/// place. The memory holds the last change of each state, then the last voltage.
inline std::vector<Assignment> bdf2_prediction(CellEquations& cell, bool first,
                                               const StepRows& rows) {
  Graph& g = cell.graph;
  const Index last = rows.memory + count(cell.states);
  const Term v = cell.voltage();
  return {{last, v}, {0, first ? v : g.add(v, g.subtract(v, g.input(last, on_state)))}};
}

/// The second part: change[n+1] = change[n] / 3 + tau f, where f takes the new gates, and the
/// other states as their last changes predict them.
inline std::vector<Assignment> bdf2_correction(CellEquations& cell, const std::vector<Index>& stiff,
                                               double tau, const StepRows& rows) {
  Graph& g = cell.graph;
  const Index states = count(cell.states);
  const auto last_change = [&](Index i) { return g.input(rows.memory + i, on_state); };
  std::vector<Term> lags;
  lags.reserve(stiff.size());
  for (const Index i : stiff) lags.push_back(g.scaled(2 / (3 * tau), last_change(i)));
  make_linearly_implicit(cell, stiff, tau, lags);

  std::map<Term, Term> ahead;
  for (Index i = 0; i < states; ++i) ahead[cell.state(i)] = g.add(cell.state(i), last_change(i));
  const std::vector<Term> predicted = images_under(g, cell.roots(), ahead);
  std::vector<Assignment> step;
  for (Index i = 0; i < states; ++i) {
    if (!cell.gates[i]) continue;
    const Term w = cell.state(i);
    const Term kept = g.inverse(g.shifted(g.scaled(tau, predicted[cell.gates[i]->rate]), 1));
    const Term change = g.add(
        g.multiply(g.scaled(1.0 / 3, kept), last_change(i)),
        g.multiply(g.subtract(g.number(1), kept), g.subtract(predicted[cell.gates[i]->steady], w)));
    ahead[w] = g.add(w, change);
    step.insert(step.end(), {{rows.memory + i, change}, {1 + i, ahead[w]}});
  }
  const std::vector<Term> rates = substituted(g, cell.rates(), ahead);
  for (Index i = 0; i < states; ++i) {
    if (cell.gates[i]) continue;
    const Term change = g.add(g.scaled(1.0 / 3, last_change(i)), g.scaled(tau, rates[1 + i]));
    step.insert(step.end(), {{rows.memory + i, change}, increment_of(cell, i, change, rows)});
  }
  const Term v = last_change(states);
  const Term change = g.add(g.scaled(1.0 / 3, g.subtract(cell.voltage(), v)),
                            g.scaled(tau, g.subtract(cell.stimulus(), rates[0])));
  step.push_back({0, g.add(v, change)});
  return step;
}

}  // namespace precordia::detail

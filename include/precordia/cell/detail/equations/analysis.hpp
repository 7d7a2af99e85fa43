#pragma once

#include <cmath>
#include <optional>
#include <set>
#include <vector>

#include "precordia/cell/detail/equations/cell_equations.hpp"
#include "precordia/cell/detail/equations/products.hpp"

// Finds the gates and the removable singularities of a model.

namespace precordia::detail {

/// For a derivative that is written as (steady - w) / tau, or as (steady - w) * rate.
inline std::optional<Term> written_steady_state(Graph& graph, Term derivative, Term w) {
  Term term = derivative;
  constexpr int most_factors = 16;
  for (int factors = 0; factors < most_factors; ++factors) {
    if (graph[term].op != Op::multiply && graph[term].op != Op::divide) break;
    const auto [a, b, c] = graph[term].arguments;
    term = contains(graph, a, w) ? a : b;
  }
  const Graph::Node node = graph[term];
  const auto [a, b, c] = node.arguments;
  if (node.op != Op::subtract || (a != w && b != w)) return std::nullopt;
  return a == w ? b : a;
}

/// Whether a relaxation is towards another state, or a sum that holds one. That is an exchange
/// between compartments or between the states of a Markov chain, whose total must be conserved.
inline bool is_exchange(const Graph& graph, Term steady) {
  return std::ranges::any_of(LinearForm(graph, steady).weights, [&graph](const auto& item) {
    return graph[item.first].op == Op::input && graph[item.first].depends == on_state;
  });
}

/// Whether the rate is positive at all voltages, and, if asked, the steady state a fraction.
inline bool relaxes(const CellEquations& cell, const CellEquations::Relaxation& gate,
                    bool to_fraction) {
  const std::vector<Term> terms = cell.graph.needed_by(std::array{gate.steady, gate.rate});
  std::vector<double> inputs = cell.initial;
  for (int millivolts = -120; millivolts <= 80; millivolts += 4) {
    inputs[0] = millivolts + 0.37;  // singularities lie on round numbers
    const std::vector<double> values = cell.graph.evaluate(terms, inputs);
    const double steady = values[gate.steady];
    if (!(values[gate.rate] > 0) || !std::isfinite(steady)) return false;
    if (to_fraction && (steady < 0 || steady > 1)) return false;
  }
  return true;
}

/// A state is a gate if its derivative is affine in it, and otherwise depends on the voltage alone.
/// One that depends on other states is a gate only if it relaxes to a fraction, and exchanges
/// nothing with them: an exponential update of one side of an exchange would not conserve it.
inline std::optional<CellEquations::Relaxation> gate_of(CellEquations& cell, Index state,
                                                        const std::vector<int>& uses) {
  Graph& graph = cell.graph;
  const Term w = cell.state(state), derivative = cell.derivatives[state];
  if (!is_affine(graph, derivative, w)) return std::nullopt;
  const Term rate = graph.scaled(-1, partial_derivative(graph, derivative, w));
  if (graph.is(rate, 0)) return std::nullopt;
  const std::optional<Term> written = written_steady_state(graph, derivative, w);
  const Term steady =
      written && !contains(graph, *written, w)
          ? *written
          : graph.divide(substituted(graph, {derivative}, {{w, graph.number(0)}}).front(), rate);
  const bool coupled = ((graph[steady].depends | graph[rate].depends) & on_state) != 0;
  if (coupled && (written != steady || uses[derivative] > 1 || is_exchange(graph, steady)))
    return std::nullopt;
  const CellEquations::Relaxation gate{steady, rate};
  return relaxes(cell, gate, coupled) ? std::optional(gate) : std::nullopt;
}

/// The voltages at which a term changes sign, for the initial parameters.
inline void add_zeros(const CellEquations& cell, Term term, std::set<double>& zeros) {
  const std::vector<Term> terms = cell.graph.needed_by({&term, 1});
  std::vector<double> inputs = cell.initial;
  const auto is_negative = [&](double voltage) {
    inputs[0] = voltage;
    return cell.graph.evaluate(terms, inputs)[term] < 0;
  };
  constexpr int intervals = 28;
  constexpr double width = (highest_examined_voltage - lowest_examined_voltage) / intervals;
  bool before = is_negative(lowest_examined_voltage);
  for (int i = 1; i <= intervals; ++i) {
    double high = lowest_examined_voltage + i * width, low = high - width;
    if (is_negative(high) == before) continue;
    while (high - low > 1e-7) {
      const double middle = (low + high) / 2;
      (is_negative(middle) == before ? low : high) = middle;
    }
    zeros.insert(std::round(low * 1e5) / 1e5);
    before = !before;
  }
}

/// The voltages at which a denominator is 0, apart from those that depend on the state.
inline std::set<double> singular_voltages(const CellEquations& cell) {
  std::set<Term> factors;
  std::vector<Term> pending;
  for (const Term term : cell.graph.needed_by(cell.roots())) {
    if (cell.graph[term].op == Op::divide) pending.push_back(cell.graph[term].arguments[1]);
  }
  std::set<double> zeros;
  while (!pending.empty()) {
    const Term term = pending.back();
    pending.pop_back();
    const Graph::Node& node = cell.graph[term];
    if (!factors.insert(term).second || (node.depends & on_voltage) == 0) continue;
    if (node.op == Op::multiply) {
      pending.insert(pending.end(), node.used().begin(), node.used().end());
    } else if ((node.depends & on_state) == 0) {
      add_zeros(cell, term, zeros);
    }
  }
  return zeros;
}

/// For the singularities that have no known form: within a narrow gap around each, the whole model
/// takes the voltage of the gap's upper end. That is wide enough for single precision.
inline void step_over_singularities(CellEquations& cell) {
  constexpr double half_gap = 0.004;  // mV
  Graph& graph = cell.graph;
  const Term voltage = cell.voltage();
  Term safe = voltage;
  for (const double zero : singular_voltages(cell)) {
    const Term distance = graph.make(Op::abs, graph.shifted(voltage, -zero));
    safe = graph.make(Op::select, graph.make(Op::less, distance, graph.number(half_gap)),
                      graph.number(zero + half_gap), safe);
  }
  if (safe != voltage) cell.move_to(images_under(graph, cell.roots(), {{voltage, safe}}));
}

/// Finds the gates of equations as they were written, and makes their singularities harmless.
inline void analyse(CellEquations& cell) {
  const std::vector<int> uses = cell.graph.uses_by(cell.rates());
  for (Index state = 0; state < count(cell.states); ++state) {
    cell.gates.push_back(gate_of(cell, state, uses));
    const Term w = cell.state(state), derivative = cell.derivatives[state];
    cell.relaxations.push_back(is_affine(cell.graph, derivative, w) &&
                               written_steady_state(cell.graph, derivative, w));
  }
  cell.move_to(regrouped_products(cell.graph, cell.roots()));
  step_over_singularities(cell);
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <vector>

#include "precordia/cell/detail/bytecode/bytecode.hpp"
#include "precordia/cell/detail/equations/cell_equations.hpp"

// Chooses the functions of the voltage alone that a table will hold.

namespace precordia::detail {

/// The voltages of a table. They lie between the round numbers at which models switch formulas.
struct VoltageGrid {
  static constexpr double per_millivolt = 8;
  static constexpr double lowest = lowest_examined_voltage + 0.5 / per_millivolt;
  static constexpr auto intervals =
      static_cast<Index>((highest_examined_voltage - lowest_examined_voltage) * per_millivolt);
};

/// For each term, its values at the voltages of the grid.
using TermSamples = std::map<Term, std::vector<float>>;

/// The largest terms that depend on the voltage alone, and cost more than a look-up. A condition
/// is never among them, since it cannot be interpolated.
inline std::vector<Term> costly_voltage_terms(const Graph& graph, const std::vector<Term>& roots,
                                              const std::set<Term>& unfit) {
  constexpr int cost_of_lookup = 3;
  const std::vector<Term> terms = graph.needed_by(roots);
  std::vector<int> costs(graph.size());
  for (const Term term : terms) {
    int cost = cost_of(graph[term].op);
    for (const Term argument : graph[term].used()) cost += costs[argument];
    costs[term] = std::min(cost, cost_of_lookup + 1);
  }
  std::vector<bool> wanted(graph.size()), condition(graph.size());
  for (const Term root : roots) wanted[root] = true;
  std::vector<Term> chosen;
  for (auto term = terms.rbegin(); term != terms.rend(); ++term) {
    const Graph::Node& node = graph[*term];
    if (!wanted[*term]) continue;
    if (node.depends == on_voltage && costs[*term] > cost_of_lookup && !condition[*term] &&
        !unfit.contains(*term)) {
      chosen.push_back(*term);
      continue;
    }
    for (const Term argument : node.used()) wanted[argument] = true;
    if (node.op != Op::select) continue;
    const auto [test, yes, no] = node.arguments;
    condition[test] = true;
    if (condition[*term]) condition[yes] = condition[no] = true;
  }
  return chosen;
}

/// Samples some terms. It leaves out those that have a pole or are not a number somewhere, which
/// shows in a value half way between two samples that lies outside both.
inline TermSamples smooth_samples(const Graph& graph, const std::vector<Term>& terms) {
  constexpr Index points = 2 * VoltageGrid::intervals + 1;
  Evaluator evaluator(graph, 1, terms);
  std::vector<std::vector<float>> all(terms.size(), std::vector<float>(points));
  for (Index first = 0; first < points; first += Evaluator::width) {
    const Index used = std::min(Evaluator::width, points - first);
    for (Index lane = 0; lane < Evaluator::width; ++lane)
      evaluator(0, lane) = VoltageGrid::lowest + (first + lane) / (2 * VoltageGrid::per_millivolt);
    evaluator.run(used);
    for (Index k = 0; k < count(terms); ++k) {
      for (Index lane = 0; lane < used; ++lane)
        all[k][first + lane] = saturated<float>(evaluator(1 + k, lane));
    }
  }
  TermSamples samples;
  for (Index k = 0; k < count(terms); ++k) {
    std::vector<float> kept{all[k][0]};
    for (Index i = 1; i < points; i += 2) {
      const float below = all[k][i - 1], middle = all[k][i], above = all[k][i + 1];
      const float margin = 0.01F * (std::abs(below) + std::abs(above)) + 1e-30F;
      if (!(middle >= std::min(below, above) - margin && middle <= std::max(below, above) + margin))
        break;
      kept.push_back(above);
    }
    if (count(kept) > VoltageGrid::intervals) samples.emplace(terms[k], std::move(kept));
  }
  return samples;
}

/// Where a term cannot be interpolated, its parts are tried.
inline TermSamples tabulated_terms(const Graph& graph, const std::vector<Term>& roots) {
  constexpr int most_rounds = 12;
  std::set<Term> unfit;
  for (int round = 1;; ++round) {
    const std::vector<Term> terms = costly_voltage_terms(graph, roots, unfit);
    TermSamples samples = smooth_samples(graph, terms);
    if (samples.size() == terms.size() || round == most_rounds) return samples;
    for (const Term term : terms) {
      if (!samples.contains(term)) unfit.insert(term);
    }
  }
}

inline std::set<Term> terms_in(const TermSamples& samples) {
  std::set<Term> terms;
  for (const auto& [term, values] : samples) terms.insert(term);
  return terms;
}

}  // namespace precordia::detail

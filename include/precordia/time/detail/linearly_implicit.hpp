#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <vector>

#include "precordia/cell/detail/equations/cell_equations.hpp"

namespace precordia::detail {

/// Solves A x = b by Gaussian elimination on terms. It takes the pivots from the diagonal, in the
/// order that fills in the fewest zeros (Markowitz). A is I - h J, whose pivots are 1 or more
/// unless states drive each other's growth. They are then kept away from 0.
inline std::vector<Term> solved(Graph& g, std::vector<std::vector<Term>> a, std::vector<Term> b) {
  std::vector<Index> left(b.size()), order;
  std::iota(left.begin(), left.end(), 0);
  const auto fill_in = [&](Index k) {
    return std::ranges::count_if(left, [&](Index i) { return !g.is(a[i][k], 0); }) *
           std::ranges::count_if(left, [&](Index j) { return !g.is(a[k][j], 0); });
  };
  while (!left.empty()) {
    const Index k = order.emplace_back(std::ranges::min(left, {}, fill_in));
    std::erase(left, k);
    if ((g[a[k][k]].depends & on_state) != 0) a[k][k] = g.make(Op::max, a[k][k], g.number(0.5));
    for (const Index i : left) {
      const Term factor = g.multiply(a[i][k], g.inverse(a[k][k]));
      if (g.is(factor, 0)) continue;
      for (const Index j : left) a[i][j] = g.subtract(a[i][j], g.multiply(factor, a[k][j]));
      b[i] = g.subtract(b[i], g.multiply(factor, b[k]));
    }
  }
  for (auto k = order.rbegin(); k != order.rend(); ++k) {
    for (auto j = order.rbegin(); j != k; ++j)
      b[*k] = g.subtract(b[*k], g.multiply(a[*k][*j], b[*j]));
    b[*k] = g.multiply(b[*k], g.inverse(a[*k][*k]));
  }
  return b;
}

/// The third and higher powers of a state, each with a change of 0. They are the steep rates by
/// which calcium opens its own release, and a tangent to them overshoots.
inline std::map<Term, Term> frozen_powers(CellEquations& cell) {
  Graph& g = cell.graph;
  std::map<Term, Term> frozen;
  std::map<Term, std::pair<Term, int>> powers;  // each one's state and exponent
  for (const Term term : g.needed_by(cell.rates())) {
    const Graph::Node node = g[term];
    const auto [a, b, c] = node.arguments;
    if (node.op == Op::input && node.depends == on_state) powers[term] = {term, 1};
    if (node.op != Op::multiply || !powers.contains(a) || !powers.contains(b) ||
        powers[a].first != powers[b].first)
      continue;
    powers[term] = {powers[a].first, std::min(3, powers[a].second + powers[b].second)};
    if (powers[term].second == 3) frozen[term] = g.number(0);
  }
  return frozen;
}

/// Changes the rates f, so that an Euler step of length h becomes a linearly implicit one in the
/// stiff states S. With J the columns of the Jacobian for those states,
///   f becomes f + h J k,  where  (I - h J_SS) k = f_S - lag.
/// Every row gets its share of J, so all that the equations conserve stays conserved, such as the
/// total of a Markov chain. For a chain with fixed rates this is the backward Euler method.
/// While a state feeds its own growth, its column is left out: it needs no damping then.
inline void make_linearly_implicit(CellEquations& cell, const std::vector<Index>& stiff, double h,
                                   std::vector<Term> lags = {}) {
  if (stiff.empty()) return;
  Graph& g = cell.graph;
  const Index size = count(stiff);
  lags.resize(size, g.number(0));
  std::vector<Term> own(size), right(size);
  for (Index i = 0; i < size; ++i) {
    own[i] = cell.derivatives[stiff[i]];
    right[i] = g.subtract(own[i], lags[i]);
  }
  std::vector<std::vector<Term>> matrix(size, std::vector<Term>(size));
  const std::map<Term, Term> frozen = frozen_powers(cell);
  std::vector<Term> steps(size);  // h, or 0 for a column that is left out
  for (Index j = 0; j < size; ++j) {
    std::map<Term, Term> direction = frozen;
    direction[cell.state(stiff[j])] = g.number(1);
    const std::vector<Term> column = tangents(g, own, direction);
    steps[j] = (g[column[j]].depends & on_state) == 0
                   ? g.number(h)
                   : g.scaled(h, g.make(Op::less, column[j], g.number(0)));
    for (Index i = 0; i < size; ++i)
      matrix[i][j] = g.subtract(g.number(i == j ? 1 : 0), g.multiply(steps[j], column[i]));
  }
  const std::vector<Term> k = solved(g, std::move(matrix), std::move(right));

  std::map<Term, Term> direction = frozen;
  for (Index j = 0; j < size; ++j) direction[cell.state(stiff[j])] = g.multiply(steps[j], k[j]);
  const std::vector<Term> changes = tangents(g, cell.rates(), direction);
  cell.current = g.add(cell.current, changes[0]);
  for (Index i = 0; i < count(cell.states); ++i)
    cell.derivatives[i] = g.add(cell.derivatives[i], changes[1 + i]);
  for (Index j = 0; j < size; ++j) cell.derivatives[stiff[j]] = g.add(k[j], lags[j]);
}

}  // namespace precordia::detail

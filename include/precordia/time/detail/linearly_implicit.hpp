#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <vector>

#include "precordia/cell/detail/equations/cell_equations.hpp"

namespace precordia::detail {

/// Solves A x = b by Gaussian elimination on terms. It takes the pivots from the diagonal, in the
/// order that fills in the fewest zeros (Markowitz).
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

/// Changes the rates f, so that an Euler step of length h becomes a linearly implicit one in the
/// stiff states S. With J the columns of the Jacobian for those states,
///   f becomes f + h J k,  where  (I - h J_SS) k = f_S - lag.
/// Every row gets its share of J, so all that the equations conserve stays conserved, such as the
/// total of a Markov chain. For a chain with fixed rates this is the backward Euler method.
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
  for (Index j = 0; j < size; ++j) {
    const std::vector<Term> column = tangents(g, own, {{cell.state(stiff[j]), g.number(1)}});
    for (Index i = 0; i < size; ++i)
      matrix[i][j] = g.shifted(g.scaled(-h, column[i]), i == j ? 1 : 0);
  }
  const std::vector<Term> k = solved(g, std::move(matrix), std::move(right));

  std::map<Term, Term> direction;
  for (Index j = 0; j < size; ++j) direction[cell.state(stiff[j])] = g.scaled(h, k[j]);
  const std::vector<Term> changes = tangents(g, cell.rates(), direction);
  cell.current = g.add(cell.current, changes[0]);
  for (Index i = 0; i < count(cell.states); ++i)
    cell.derivatives[i] = g.add(cell.derivatives[i], changes[1 + i]);
  for (Index j = 0; j < size; ++j) cell.derivatives[stiff[j]] = g.add(k[j], lags[j]);
}

}  // namespace precordia::detail

#pragma once

// The levels of multigrid that a mesh's own refinements give.

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// Collective. P, which takes the coarse unknowns to the `fine` ones.
inline SparseMatrix interpolation_of(const Coarsening& level, const Layout& fine) {
  std::vector<Entry> entries;
  entries.reserve(2 * level.parents.size());
  for (Index i = 0; i < fine.owned(); ++i) {
    for (const Index parent : level.parents[i]) entries.push_back({fine.first() + i, parent, 0.5});
  }
  return {fine, level.coarse, entries};
}

/// Collective. P' A P.
inline SparseMatrix galerkin_product(const SparseMatrix& matrix, const Coarsening& level) {
  const Pattern& pattern = matrix.pattern();
  const Index owned = pattern.rows.owned();
  std::vector<Index> parents(2 * (level.parents.size() + pattern.halo.ghosts().size()));
  std::vector<Index> ghosts;
  {
    std::vector<double> numbers(parents.size());
    for (Index k = 0; k < 2 * owned; ++k) numbers[k] = level.parents[k / 2][k % 2];
    pattern.halo.update(numbers.data(), numbers.data() + 2 * level.parents.size(), 2);
    for (Index k = 0; k < count(parents); ++k) {
      parents[k] = static_cast<Index>(numbers[k]);
      if (!level.coarse.owns(parents[k])) ghosts.push_back(parents[k]);
    }
  }
  const Halo coarse(level.coarse, distinct(std::move(ghosts)));
  for (Index& parent : parents) parent = coarse.local(parent);

  const Index size = level.coarse.owned() + count(coarse.ghosts());
  std::vector<Index> starts(size + 1), children(2 * level.parents.size());
  for (Index k = 0; k < 2 * owned; ++k) ++starts[parents[k]];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index k = 0; k < 2 * owned; ++k) children[--starts[parents[k]]] = k / 2;

  std::vector<Entry> entries;
  std::vector<Index> entry_of(size,
                              -1);  // by column; in the row in hand if it is not before `first`
  for (Index row = 0; row < size; ++row) {
    const Index first = count(entries);
    for (Index c = starts[row]; c < starts[row + 1]; ++c) {
      for (Index k = pattern.starts[children[c]]; k < pattern.starts[children[c] + 1]; ++k) {
        for (const Index side : {0, 1}) {
          const Index column = parents[2 * pattern.columns[k] + side];
          if (entry_of[column] < first) {
            entry_of[column] = count(entries);
            entries.push_back({coarse.global(row), coarse.global(column), 0});
          }
          entries[entry_of[column]].value += matrix.values()[k] / 4;
        }
      }
    }
  }
  return {level.coarse, level.coarse, entries};
}

}  // namespace precordia::detail

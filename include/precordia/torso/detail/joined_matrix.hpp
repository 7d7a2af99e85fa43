#pragma once

#include <algorithm>
#include <iterator>
#include <memory>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// The unknowns of a heart and a torso together. On each rank, the heart's come first.
struct JoinedLayout {
  /// Collective.
  JoinedLayout(Layout heart_rows, Layout torso_rows)
      : heart(std::move(heart_rows)),
        torso(std::move(torso_rows)),
        all(heart.comm(), heart.owned() + torso.owned()) {}

  [[nodiscard]] Index from_heart(Index global) const {
    return global + torso.first(heart.owner(global));
  }
  [[nodiscard]] Index from_torso(Index global) const {
    return global + heart.first(torso.owner(global) + 1);
  }

  Layout heart, torso, all;
};

/// Collective. The heart's hierarchy, with the torso as it is on every level.
inline Hierarchy joined_hierarchy(const Hierarchy& heart, const Layout& torso) {
  Hierarchy joined;
  for (const auto& level : heart) {
    const JoinedLayout coarse(level->coarse, torso);
    Coarsening both{coarse.all, level->parents};
    for (Index& parent : both.parents | std::views::join) parent = coarse.from_heart(parent);
    for (Index i = 0; i < torso.owned(); ++i) {
      const Index same = coarse.from_torso(torso.first() + i);
      both.parents.push_back({same, same});
    }
    joined.push_back(std::make_shared<Coarsening>(std::move(both)));
  }
  return joined;
}

/// Collective. The sum of the heart's `bulk` and a matrix of all the unknowns.
inline SparseMatrix with_bulk(const SparseMatrix& rest, const SparseMatrix& bulk,
                              const JoinedLayout& rows) {
  std::vector<Index> ghosts = rest.halo().ghosts();
  for (const Index ghost : bulk.halo().ghosts()) ghosts.push_back(rows.from_heart(ghost));
  const auto pattern =
      std::make_shared<Pattern>(Pattern{rows.all,
                                        Halo(rows.all, distinct(std::move(ghosts))),
                                        {0},
                                        {},
                                        joined_hierarchy(bulk.pattern().hierarchy, rows.torso)});
  Pattern& sum = *pattern;
  // Both keep the order of a row's columns.
  const auto of_bulk = [&](Index i) {
    return i < rows.heart.owned() ? i : sum.halo.local(rows.from_heart(bulk.halo().global(i)));
  };
  const auto of_rest = [&](Index i) { return sum.halo.local(rest.halo().global(i)); };
  const auto row_of = [](const Pattern& part, Index row) {
    if (row + 1 >= count(part.starts)) return std::span<const Index>();
    return std::span(part.columns)
        .subspan(part.starts[row], part.starts[row + 1] - part.starts[row]);
  };
  sum.columns.reserve(bulk.values().size() + rest.values().size());
  std::vector<Index> first, second;
  for (Index row = 0; row < rows.all.owned(); ++row) {
    first.clear();
    second.clear();
    std::ranges::transform(row_of(bulk.pattern(), row), std::back_inserter(first), of_bulk);
    std::ranges::transform(row_of(rest.pattern(), row), std::back_inserter(second), of_rest);
    std::ranges::set_union(first, second, std::back_inserter(sum.columns));
    sum.starts.push_back(count(sum.columns));
  }
  SparseMatrix result(pattern);
  const auto add = [&](const SparseMatrix& part, const auto& number) {
    Index k = 0;
    part.for_each([&](Index row, Index column, double value) {
      const Index wanted = number(column);
      for (k = std::max(k, sum.starts[row]); sum.columns[k] != wanted;) ++k;
      result.values()[k] += value;
    });
  };
  add(bulk, of_bulk);
  add(rest, of_rest);
  return result;
}

}  // namespace precordia::detail

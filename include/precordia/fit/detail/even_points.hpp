#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia::detail {

/// Picks from the candidates, each time the one that is farthest from those before, until none is
/// further than 1 or there are `most`. A candidate's distances count in units of its `spacing`.
inline std::vector<Index> farthest_points(const std::vector<Point>& candidates,
                                          const std::vector<double>& spacing, Index most) {
  std::vector<double> gaps(candidates.size(), std::numeric_limits<double>::max());
  std::vector<Index> picked;
  while (!gaps.empty() && count(picked) < most) {
    const auto next = static_cast<Index>(std::ranges::max_element(gaps) - gaps.begin());
    if (gaps[next] < 1) break;
    picked.push_back(next);
    for (Index i = 0; i < count(gaps); ++i)
      gaps[i] = std::min(gaps[i], (candidates[i] - candidates[next]).norm() / spacing[i]);
  }
  return picked;
}

/// Some of the `among`, which number `points`, such that none of the others is further than
/// `spacing`.
inline std::vector<Index> evenly_spaced(std::span<const Point> points,
                                        const std::vector<Index>& among, double spacing,
                                        Index most) {
  std::vector<Point> candidates;
  candidates.reserve(among.size());
  for (const Index i : among) candidates.push_back(points[i]);
  std::vector<Index> picked = farthest_points(candidates, std::vector(among.size(), spacing), most);
  for (Index& i : picked) i = among[i];
  return picked;
}

}  // namespace precordia::detail

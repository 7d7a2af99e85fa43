#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// The blocks of rows on which an iteration works, and those that a product with such a vector can
/// reach. The pattern is symmetric.
class WorkingSet {
 public:
  static constexpr Index block_size = 64;

  explicit WorkingSet(const SparseMatrix& matrix)
      : neighbours_((matrix.rows().owned() + block_size - 1) / block_size),
        border_(neighbours_.size(), outside) {
    std::vector<Index> seen_from(neighbours_.size(), -1);
    matrix.for_each([&](Index row, Index column, double /*value*/) {
      const Index block = row / block_size;
      if (column >= matrix.rows().owned()) {
        border_[block] = reached;
      } else if (std::exchange(seen_from[column / block_size], block) != block) {
        neighbours_[block].push_back(column / block_size);
      }
    });
  }

  /// Leaves only the blocks that another rank can reach.
  void clear() { states_ = border_; }

  void add(Index row) {
    const Index block = row / block_size;
    if (states_[block] == member) return;
    for (const Index other : neighbours_[block]) states_[other] = std::max(states_[other], reached);
    states_[block] = member;
  }

  [[nodiscard]] bool has(Index row) const { return states_[row / block_size] == member; }
  [[nodiscard]] bool reaches(Index row) const { return states_[row / block_size] != outside; }

 private:
  enum State : char { outside, reached, member };

  std::vector<std::vector<Index>> neighbours_;
  std::vector<State> border_, states_;
};

}  // namespace precordia::detail

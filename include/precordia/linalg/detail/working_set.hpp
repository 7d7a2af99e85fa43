#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// The blocks of rows on which an iteration works, and those that a product with such a vector can
/// reach. The pattern is symmetric.
class WorkingSet {
 public:
  /// The widest slice of a SlicedMatrix, on any processor.
  static constexpr Index block_size = 16;

  explicit WorkingSet(const SparseMatrix& matrix)
      : states_(blocks_in(matrix.rows().owned())),
        readers_(states_.size() + blocks_in(count(matrix.halo().ghosts()))) {
    const Index owned = matrix.rows().owned();
    matrix.for_each([&](Index row, Index column, double /*value*/) {
      std::vector<Index>& readers =
          readers_[column < owned ? column / block_size : ghost_block(column - owned)];
      if (readers.empty() || readers.back() != row / block_size)
        readers.push_back(row / block_size);
    });
  }

  void clear() { std::ranges::fill(states_, outside); }

  void add(Index row) {
    const Index block = row / block_size;
    if (states_[block] == member) return;
    reach_from(block);
    states_[block] = member;
  }

  /// Other ranks work where the vector's `ghosts` are not zero.
  template <std::floating_point Real>
  void reach_from_ghosts(std::span<const Real> ghosts) {
    for (Index first = 0; first < count(ghosts); first += block_size) {
      const auto block = ghosts.subspan(first, std::min(block_size, count(ghosts) - first));
      if (std::ranges::any_of(block, [](Real value) { return value != 0; }))
        reach_from(ghost_block(first));
    }
  }

  [[nodiscard]] bool has(Index row) const { return states_[row / block_size] == member; }
  [[nodiscard]] bool reaches(Index row) const { return states_[row / block_size] != outside; }

 private:
  enum State : char { outside, reached, member };

  static Index blocks_in(Index size) { return (size + block_size - 1) / block_size; }
  [[nodiscard]] Index ghost_block(Index ghost) const { return count(states_) + ghost / block_size; }

  void reach_from(Index block) {
    for (const Index other : readers_[block]) states_[other] = std::max(states_[other], reached);
  }

  std::vector<State> states_;
  std::vector<std::vector<Index>> readers_;  // of each block of rows, and then of ghosts
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "precordia/core/simd.hpp"
#include "precordia/linalg/detail/dense_solve.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// Block Gauss-Seidel on the few unknowns of a symmetric matrix that are tied tightly together, as
/// those of a sliver are. Point sweeps hardly move such a cluster, and no coarse level represents
/// it, so without this the worst elements would set the number of iterations.
///
/// The ranks sweep at the same time, so a sliver that is cut by a border gains less. All functions
/// are collective.
class StiffBlocks {
 public:
  explicit StiffBlocks(const SparseMatrix& matrix) : halo_(matrix.halo()) {
    const Vector scale = matrix.diagonal().cwiseSqrt().cwiseInverse();
    const Pattern& pattern = matrix.pattern();
    const auto each_tie = [&](Index row, const auto& visit) {
      for (Index k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
        const Index column = pattern.columns[k];
        if (column != row && column < scale.size())
          visit(column, math::square(matrix.values()[k] * scale[row] * scale[column]));
      }
    };
    std::vector<float> tightness(scale.size());
    for (Index row = 0; row < scale.size(); ++row)
      each_tie(row, [&](Index, double tie) { tightness[row] += static_cast<float>(tie); });
    const float limit = limit_of(tightness);

    std::vector<char> taken(scale.size());
    for (Index seed = 0; seed < scale.size(); ++seed) {
      if (!(tightness[seed] > limit) || taken[seed] != 0) continue;
      // A block holds tight rows, and their strong neighbours.
      std::vector<Index> rows{seed};
      taken[seed] = 1;
      for (std::size_t next = 0; next < rows.size(); ++next) {
        const bool tight = tightness[rows[next]] > limit;
        each_tie(rows[next], [&](Index other, double tie) {
          if (tie > strong_tie && (tight || tightness[other] > limit) && count(rows) < most_rows &&
              std::exchange(taken[other], 1) == 0)
            rows.push_back(other);
        });
      }
      add_block(matrix, std::move(rows));
    }
  }

  /// Solves each block in turn, from zero, and leaves the residual in `b`. It keeps the solution.
  template <int Width>
  void sweep_forward(std::vector<float>& b) {
    const std::size_t owned = b.size();
    b.resize(owned + Width * halo_.ghosts().size());
    for (Block& block : blocks_) {
      block.kept = rows_of<Width>(b, block).lazyProduct(block.inverse).template cast<float>();
      for (const auto& [i, column, value] : block.entries)
        row_of<Width>(b, column) -= value * block.kept.col(i).template head<Width>();
    }
    halo_.add_to_owners(b.data() + owned, b.data(), Width);
    b.resize(owned);
  }

  /// The transpose, for an `x` that roughly solves for that residual. It then adds what was kept.
  template <int Width>
  void sweep_backward(std::vector<float>& b, std::vector<float>& x) const {
    x.resize(std::max(x.size(), b.size() + Width * halo_.ghosts().size()));
    halo_.update(x.data(), x.data() + b.size(), Width);
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
      Eigen::MatrixXd load = rows_of<Width>(b, *block);
      for (const auto& [i, column, value] : block->entries)
        load.col(i).template head<Width>() -=
            value * row_of<Width>(x, column).template cast<double>();
      const Eigen::MatrixXf change = load.lazyProduct(block->inverse).cast<float>();
      for (Index i = 0; i < load.cols(); ++i) row_of<Width>(x, block->rows[i]) += change.col(i);
    }
    for (const Block& block : blocks_) {
      for (Index i = 0; i < count(block.rows); ++i)
        row_of<Width>(x, block.rows[i]) += block.kept.col(i);
    }
  }

 private:
  /// A tie is the square of an entry, over the two diagonals. A row's tightness is their sum.
  static constexpr double strong_tie = 0.01;
  static constexpr double tight_share = 0.01;  // of the rows, at most
  static constexpr Index most_rows = 100;      // in a block

  struct BlockEntry {
    Index row;  // in the block
    Index column;
    float value;
  };

  struct Block {
    std::vector<Index> rows;
    std::vector<BlockEntry> entries;
    Eigen::MatrixXd inverse;
    Eigen::MatrixXf kept;  // a column for each row
  };

  template <int Width>
  static Eigen::Map<Eigen::Matrix<float, Width, 1>> row_of(std::vector<float>& values, Index row) {
    return Eigen::Map<Eigen::Matrix<float, Width, 1>>(&values[std::size_t{Width} * row]);
  }

  /// A column for each of the block's rows.
  template <int Width>
  static Eigen::MatrixXd rows_of(std::vector<float>& values, const Block& block) {
    Eigen::MatrixXd columns(Width, count(block.rows));
    for (Index i = 0; i < columns.cols(); ++i)
      columns.col(i) = row_of<Width>(values, block.rows[i]).template cast<double>();
    return columns;
  }

  /// The tightness above which a row stands out. On a regular mesh, none does.
  static float limit_of(std::vector<float> tightness) {
    if (tightness.empty()) return 0;
    const auto quantile = [&tightness](double share) {
      const auto place = tightness.begin() + static_cast<Index>(share * (count(tightness) - 1));
      std::ranges::nth_element(tightness, place);
      return *place;
    };
    return std::max(1.5F * quantile(0.5), quantile(1 - tight_share));
  }

  void add_block(const SparseMatrix& matrix, std::vector<Index> rows) {
    if (rows.size() == 1) return;
    std::ranges::sort(rows);
    const Pattern& pattern = matrix.pattern();
    Block& block = blocks_.emplace_back();
    Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(count(rows), count(rows));
    for (Index i = 0; i < count(rows); ++i) {
      for (Index k = pattern.starts[rows[i]]; k < pattern.starts[rows[i] + 1]; ++k) {
        const Index column = pattern.columns[k];
        block.entries.push_back({i, column, static_cast<float>(matrix.values()[k])});
        const auto member = std::ranges::lower_bound(rows, column);
        if (member != rows.end() && *member == column)
          dense(i, member - rows.begin()) += matrix.values()[k];
        // As in MultigridCycle, this keeps the sweeps convergent.
        if (column >= matrix.rows().owned()) dense(i, i) += std::abs(matrix.values()[k]) / 2;
      }
    }
    block.inverse = solve_dense(dense, Eigen::MatrixXd::Identity(count(rows), count(rows)));
    block.rows = std::move(rows);
  }

  Halo halo_;
  std::vector<Block> blocks_;
};

}  // namespace precordia::detail

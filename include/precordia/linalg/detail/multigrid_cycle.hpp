#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "precordia/linalg/detail/dense_solve.hpp"
#include "precordia/linalg/detail/stiff_blocks.hpp"
#include "precordia/linalg/fields.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// A symmetric V-cycle on a given hierarchy: Gauss-Seidel forward on the way down and backward on
/// the way up. It only preconditions, so it works in single precision, on up to eight vectors at
/// once.
class MultigridCycle {
 public:
  /// Adds the next coarser level, and the interpolation from it to the last.
  void add_level(const SparseMatrix& matrix, const SparseMatrix* interpolation) {
    if (interpolation != nullptr) {
      levels_.back().up.emplace(*interpolation, false);
      levels_.back().down.emplace(interpolation->transposed(), false);
    }
    if (levels_.empty() && matrix.rows().size() > direct_limit) blocks_.emplace(matrix);
    Level& level = levels_.emplace_back(Level{Rows(matrix, true)});
    // Entries of other ranks lag by a sweep. Half their sum on the diagonal keeps that convergent.
    level.diagonal.resize(matrix.rows().owned());
    level.excess.resize(matrix.rows().owned());
    matrix.for_each([&level](Index row, Index column, double value) {
      if (column == row) level.diagonal[row] = static_cast<float>(value);
      if (column >= count(level.diagonal))
        level.excess[row] += static_cast<float>(std::abs(value) / 2);
    });
    for (Index i = 0; i < count(level.diagonal); ++i)
      level.inverse.push_back(1 / (level.diagonal[i] + level.excess[i]));
    coarsest_inverse_ =
        matrix.rows().size() <= direct_limit ? dense_inverse(matrix) : Eigen::MatrixXd();
  }

  /// Up to this size the coarsest level is solved exactly, by every rank.
  static constexpr Index direct_limit = 100;

  Fields operator()(const Fields& residual) {
    Level& top = levels_.front();
    top.b.assign(residual.row(0), residual.row(residual.rows()));
    with_width(residual, [&](auto width) {
      if (blocks_) blocks_->sweep_forward<width>(top.b);
      cycle<width>(0);
      if (blocks_) blocks_->sweep_backward<width>(top.b, top.x);
    });
    Fields result(residual.rows(), residual.width());
    std::copy_n(top.x.begin(), result.values().size(), result.row(0));
    return result;
  }

 private:
  /// Compressed rows in single precision, without zeros. A square matrix leaves out its diagonal.
  struct Rows {
    Rows(const SparseMatrix& matrix, bool square)
        : halo(matrix.halo()), starts(matrix.rows().owned() + 1), upper(matrix.rows().owned()) {
      const Vector scale = square ? matrix.diagonal() : Vector::Zero(matrix.rows().owned());
      columns.reserve(matrix.values().size());
      values.reserve(matrix.values().size());
      matrix.for_each([&](Index row, Index column, double value) {
        if (std::abs(value) <= negligible_entry * scale[row] || (square && row == column)) return;
        ++starts[row + 1];
        upper[row] += column < row ? 1 : 0;
        columns.push_back(column);
        values.push_back(static_cast<float>(value));
      });
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      for (Index row = 0; row < count(upper); ++row) upper[row] += starts[row];
    }

    /// Fetches the ghosts of x, after its owned part.
    void complete(std::vector<float>& x, int width) const {
      const std::size_t owned = static_cast<std::size_t>(halo.layout().owned()) * width;
      x.resize(std::max(x.size(), owned + halo.ghosts().size() * width));
      halo.update(x.data(), x.data() + owned, width);
    }

    template <int Width>
    [[nodiscard]] std::array<float, Width> times(Index first, Index last,
                                                 const std::vector<float>& x) const {
      return row_product<Width>(values.data(), columns.data(), first, last, x.data());
    }

    Halo halo;
    std::vector<Index> starts;
    std::vector<Index> upper;  // where each row passes the diagonal
    std::vector<Index> columns;
    std::vector<float> values;
  };

  struct Level {
    Rows matrix;
    std::optional<Rows> down, up;
    std::vector<float> diagonal, excess, inverse;
    std::vector<float> b, x, r;
  };

  /// out[i] = value(i), for each row; `value` may read `out`.
  template <int Width>
  static void sweep(std::vector<float>& out, Index first, Index end, const auto& value) {
    for (Index i = first; i != end; i += end > first ? 1 : -1) {
      const std::size_t at = static_cast<std::size_t>(i) * Width;
      const auto [sum, entry] = value(i);
      std::array<float, Width> row;
#pragma GCC unroll 8
      for (int j = 0; j < Width; ++j) row[j] = entry(at + j, sum[j]);
      std::ranges::copy(row, out.data() + at);
    }
  }

  template <int Width>
  [[gnu::flatten]] void cycle(std::size_t depth) {
    Level& l = levels_[depth];
    const Rows& a = l.matrix;
    const Index size = count(l.diagonal);
    l.x.resize(std::max(l.x.size(), l.b.size()));
    if (!l.down && coarsest_inverse_.size() > 0) return solve_directly(l, Width);

    // From a zero start, the sweep needs only the lower triangle, and its residual only the upper.
    sweep<Width>(l.x, 0, size, [&](Index i) {
      return std::pair(a.times<Width>(a.starts[i], a.upper[i], l.x),
                       [&l, i](std::size_t k, float sum) { return (l.b[k] - sum) * l.inverse[i]; });
    });
    if (l.down) {
      a.complete(l.x, Width);
      l.r.resize(std::max(l.r.size(), l.b.size()));
      sweep<Width>(l.r, 0, size, [&](Index i) {
        return std::pair(a.times<Width>(a.upper[i], a.starts[i + 1], l.x),
                         [&l, i](std::size_t k, float sum) { return l.excess[i] * l.x[k] - sum; });
      });
      Level& coarse = levels_[depth + 1];
      l.down->complete(l.r, Width);
      coarse.b.resize(coarse.diagonal.size() * Width);
      sweep<Width>(coarse.b, 0, count(coarse.diagonal), [&](Index i) {
        return std::pair(l.down->times<Width>(l.down->starts[i], l.down->starts[i + 1], l.r),
                         [](std::size_t, float sum) { return sum; });
      });
      descend(depth + 1, Width);
      l.up->complete(coarse.x, Width);
      sweep<Width>(l.x, 0, size, [&](Index i) {
        return std::pair(l.up->times<Width>(l.up->starts[i], l.up->starts[i + 1], coarse.x),
                         [&l](std::size_t k, float sum) { return l.x[k] + sum; });
      });
    }
    a.complete(l.x, Width);
    sweep<Width>(l.x, size - 1, -1, [&](Index i) {
      return std::pair(a.times<Width>(a.starts[i], a.starts[i + 1], l.x),
                       [&l, i](std::size_t k, float sum) {
                         return (l.b[k] - sum + l.excess[i] * l.x[k]) * l.inverse[i];
                       });
    });
  }

  [[gnu::noinline]] void descend(std::size_t depth, int width) {
    width == 1 ? cycle<1>(depth) : cycle<Fields::bundle>(depth);
  }

  /// Collective. The whole inverse of a small symmetric matrix, on every rank.
  static Eigen::MatrixXd dense_inverse(const SparseMatrix& matrix) {
    const Index n = matrix.rows().size();
    Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(n, n);
    matrix.for_each([&](Index row, Index column, double value) {
      dense(matrix.rows().first() + row, matrix.halo().global(column)) = value;
    });
    reduce(matrix.rows().comm(), {dense.data(), static_cast<std::size_t>(dense.size())}, MPI_SUM);
    return solve_dense(dense, Eigen::MatrixXd::Identity(n, n));
  }

  [[gnu::noinline]] void solve_directly(Level& level, int width) const {
    const Layout& layout = level.matrix.halo.layout();
    std::vector<double> all(layout.size() * width);
    std::ranges::copy(level.b, all.begin() + layout.first() * width);
    reduce(layout.comm(), all, MPI_SUM);
    for (Index k = 0; k < count(level.b); ++k) {
      // The inverse is symmetric, and its columns are contiguous.
      const auto weights = coarsest_inverse_.col(layout.first() + k / width);
      double total = 0;
      for (Index c = 0; c < layout.size(); ++c) total += weights[c] * all[c * width + k % width];
      level.x[k] = static_cast<float>(total);
    }
  }

  std::vector<Level> levels_;
  std::optional<StiffBlocks> blocks_;  // of the finest level
  Eigen::MatrixXd coarsest_inverse_;   // empty if that level is above the direct limit
};

}  // namespace precordia::detail

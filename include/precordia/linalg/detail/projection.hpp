#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "precordia/linalg/detail/dense_solve.hpp"
#include "precordia/linalg/fields.hpp"

namespace precordia::detail {

/// A square of numbers, one row for each column of a Fields. The loops below keep it in registers.
using Square = std::array<PerColumn, Fields::bundle>;

/// Collective. The dot product of each column of `a` with each of `b`.
inline Eigen::MatrixXd gram(const Communicator& comm, const Fields& a, const Fields& b) {
  Square local{};
  with_width(a, [&]<int Width>(std::integral_constant<int, Width>) {
    Square sums{};
    for (Index k = 0, rows = a.rows(); k < rows; ++k) {
#pragma GCC unroll 8
      for (int i = 0; i < Width; ++i) {
#pragma GCC unroll 8
        for (int j = 0; j < Width; ++j) sums[i][j] += a.row(k)[i] * b.row(k)[j];
      }
    }
    local = sums;
  });
  Eigen::MatrixXd result(a.width(), a.width());
  for (int i = 0; i < a.width(); ++i) {
    for (int j = 0; j < a.width(); ++j) result(i, j) = local[i][j];
  }
  reduce(comm, {result.data(), static_cast<std::size_t>(result.size())}, MPI_SUM);
  return result;
}

/// Replaces the columns of x by their combinations, x times `matrix`.
inline void mix(Fields& x, const Eigen::MatrixXd& matrix) {
  Square weights{};
  for (int i = 0; i < x.width(); ++i) {
    for (int j = 0; j < x.width(); ++j) weights[i][j] = matrix(i, j);
  }
  with_width(x, [&]<int Width>(std::integral_constant<int, Width>) {
    for (Index k = 0, rows = x.rows(); k < rows; ++k) {
      std::array<double, Width> row{};
#pragma GCC unroll 8
      for (int i = 0; i < Width; ++i) {
#pragma GCC unroll 8
        for (int j = 0; j < Width; ++j) row[j] += x.row(k)[i] * weights[i][j];
      }
      std::ranges::copy(row, x.row(k));
    }
  });
}

/// Solves a system that is symmetric and positive semi-definite, to within rounding. Unknowns that
/// depend on the others are left at zero.
///
/// Eigen's LDLT does not reveal the rank, so it gets only independent unknowns. They are chosen one
/// at a time, by the largest diagonal entry of the Schur complement of those chosen before.
inline Eigen::MatrixXd solve_semidefinite(const Eigen::MatrixXd& matrix,
                                          const Eigen::MatrixXd& right) {
  constexpr double rank_tolerance = 1e-11;  // of the largest entry; above a dot product's rounding
  const Eigen::MatrixXd symmetric = (matrix + matrix.transpose()) / 2;
  Vector pivots = symmetric.diagonal();
  const double least_pivot = rank_tolerance * pivots.maxCoeff();
  std::vector<Index> chosen;
  const auto chosen_rows = [&chosen](const Eigen::MatrixXd& whole) {
    Eigen::MatrixXd rows(chosen.size(), whole.cols());
    for (Index k = 0; k < count(chosen); ++k) rows.row(k) = whole.row(chosen[k]);
    return rows;
  };
  Eigen::MatrixXd block;  // the chosen rows and columns
  for (Index next = 0; count(chosen) < pivots.size() && pivots.maxCoeff(&next) > least_pivot;) {
    chosen.push_back(next);
    const Eigen::MatrixXd rows = chosen_rows(symmetric);
    block = chosen_rows(rows.transpose());
    const Eigen::MatrixXd solved = solve_dense(block, rows);
    for (Index j = 0; j < pivots.size(); ++j)
      pivots[j] = symmetric(j, j) - rows.col(j).dot(solved.col(j));
    for (const Index j : chosen) pivots[j] = 0;
  }
  Eigen::MatrixXd solution = Eigen::MatrixXd::Zero(right.rows(), right.cols());
  const Eigen::MatrixXd solved = solve_dense(block, chosen_rows(right));
  for (Index k = 0; k < count(chosen); ++k) solution.row(chosen[k]) = solved.row(k);
  return solution;
}

/// Replaces each column of the guess x by the combination of all of them that best solves A x = b,
/// and returns the residual; `image` is A x. A poor guess thus does no harm, and the last bundle of
/// a slowly changing series predicts the next.
inline Fields project_guess(const Communicator& comm, Fields image, const Fields& b, Fields& x) {
  const Eigen::MatrixXd energies = gram(comm, x, image);
  const Eigen::MatrixXd weights = solve_semidefinite(energies, gram(comm, x, b));
  mix(x, weights);
  mix(image, weights);
  image.values() = b.values() - image.values();
  return image;
}

}  // namespace precordia::detail

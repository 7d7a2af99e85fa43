#pragma once

#include <array>

#include "precordia/linalg/fields.hpp"

namespace precordia::detail {

/// A square of numbers, one row for each column of a Fields.
using Square = std::array<PerColumn, Fields::bundle>;

/// Collective. The dot product of each column of `a` with each of `b`.
inline Square gram(const Communicator& comm, const Fields& a, const Fields& b) {
  Square result{};
  with_width(a, [&]<int Width>(std::integral_constant<int, Width>) {
    Square sums{};
    for (Index k = 0, rows = a.rows(); k < rows; ++k) {
#pragma GCC unroll 8
      for (int i = 0; i < Width; ++i) {
#pragma GCC unroll 8
        for (int j = 0; j < Width; ++j) sums[i][j] += a.row(k)[i] * b.row(k)[j];
      }
    }
    result = sums;
  });
  for (int i = 0; i < a.width(); ++i) reduce(comm, result[i], MPI_SUM);
  return result;
}

/// Replaces the columns of x by their combinations, x times `weights`.
inline void mix(Fields& x, const Square& weights) {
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

/// Solves a symmetric positive semi-definite system by elimination with the largest pivot first.
/// Unknowns that depend on the others, to within rounding, are left at zero.
inline Square solve_semidefinite(Square matrix, Square right) {
  std::array<bool, Fields::bundle> used{};
  double floor = 0;
  for (int round = 0; round < Fields::bundle; ++round) {
    int p = -1;
    for (int i = 0; i < Fields::bundle; ++i) {
      if (!used[i] && matrix[i][i] > (p < 0 ? floor : matrix[p][p])) p = i;
    }
    if (p < 0) break;
    used[p] = true;
    if (round == 0) floor = 1e-11 * matrix[p][p];
    for (int i = 0; i < Fields::bundle; ++i) {
      const double factor = i == p ? 0 : matrix[i][p] / matrix[p][p];
      for (int j = 0; j < Fields::bundle; ++j) {
        matrix[i][j] -= factor * matrix[p][j];
        right[i][j] -= factor * right[p][j];
      }
    }
  }
  for (int i = 0; i < Fields::bundle; ++i) {
    for (double& value : right[i]) value = used[i] ? value / matrix[i][i] : 0;
  }
  return right;
}

/// Replaces each column of the guess x by the combination of all of them that best solves A x = b,
/// and returns the residual; `image` is A x. A poor guess thus does no harm, and the last bundle of
/// a slowly changing series predicts the next.
inline Fields project_guess(const Communicator& comm, Fields image, const Fields& b, Fields& x) {
  const Square weights = solve_semidefinite(gram(comm, x, image), gram(comm, x, b));
  mix(x, weights);
  mix(image, weights);
  image.values() = b.values() - image.values();
  return image;
}

}  // namespace precordia::detail

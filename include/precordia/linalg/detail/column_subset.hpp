#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "precordia/linalg/fields.hpp"

namespace precordia::detail {

/// Some of a matrix's columns, of which all are combinations.
struct ColumnSubset {
  std::vector<Index> chosen;
  Eigen::MatrixXd weights;  ///< a row for each chosen column, and a column for each of the matrix
};

/// Collective. The dot products of the columns, each less its mean.
inline Eigen::MatrixXd centred_gram(const Communicator& comm, const std::vector<Vector>& columns) {
  const Index n = count(columns);
  const Eigen::Index rows = columns.front().size();
  std::vector<double> means{static_cast<double>(rows)};
  for (const Vector& column : columns) means.push_back(column.sum());
  reduce(comm, means, MPI_SUM);
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(n, n);
  constexpr Eigen::Index block_rows = 256;  // few enough for the cache
  Eigen::MatrixXd block;
  for (Eigen::Index first = 0; first < rows; first += block_rows) {
    block.resize(std::min(block_rows, rows - first), n);
    for (Index j = 0; j < n; ++j) {
      block.col(j) = columns[j].segment(first, block.rows()).array() - means[j + 1] / means[0];
      for (Index i = 0; i <= j; ++i) gram(j, i) = gram(i, j) += block.col(i).dot(block.col(j));
    }
  }
  reduce(comm, {gram.data(), static_cast<std::size_t>(gram.size())}, MPI_SUM);
  return gram;
}

/// Collective. Chooses columns, a bundle at a time, until each of the others is their combination,
/// up to a constant and to `tolerance` of its own spread. It is Gram-Schmidt with pivoting, done on
/// the dot products; those cannot resolve a tolerance below 1e-6, for which all are chosen.
inline ColumnSubset column_subset(const Communicator& comm, const std::vector<Vector>& columns,
                                  double tolerance) {
  const Index n = count(columns);
  ColumnSubset subset{.weights = Eigen::MatrixXd::Identity(n, n)};
  if (tolerance < 1e-6 || n <= Fields::bundle) {
    subset.chosen.resize(n);
    std::iota(subset.chosen.begin(), subset.chosen.end(), 0);
    return subset;
  }
  Eigen::MatrixXd left = centred_gram(comm, columns);  // of what the chosen ones leave unexplained
  const Vector scale = left.diagonal().cwiseMax(1e-4 * left.diagonal().maxCoeff() + 1e-300);
  Eigen::MatrixXd remainders = subset.weights;  // that part, as a combination of the columns
  while (true) {
    Index pivot = 0;
    const double worst = left.diagonal().cwiseQuotient(scale).maxCoeff(&pivot);
    const bool whole = subset.chosen.size() % Fields::bundle == 0;
    if (worst <= (whole ? tolerance * tolerance : 1e-12)) break;
    subset.chosen.push_back(pivot);
    const Vector along = left.col(pivot);
    const Vector remainder = remainders.col(pivot);
    for (Index j = 0; j < n; ++j) {
      left.col(j) -= along[j] / along[pivot] * along;
      remainders.col(j) -= along[j] / along[pivot] * remainder;
    }
  }
  std::ranges::sort(subset.chosen);
  subset.weights =
      (subset.weights - remainders)(subset.chosen, Eigen::seqN(0, remainders.cols())).eval();
  return subset;
}

}  // namespace precordia::detail

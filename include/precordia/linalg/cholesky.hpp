#pragma once

#include <Eigen/SparseCholesky>
#include <vector>

#include "precordia/linalg/solver.hpp"

namespace precordia {

/// The solver policy for small problems on one rank: Eigen's sparse Cholesky factorisation.
class Cholesky {
 public:
  explicit Cholesky(const DistributedMatrix& matrix) {
    const int ranks = matrix.rows().comm().size();
    if (ranks > 1) {
      throw InputError(detail::text("the Cholesky solver works on one rank, and this run has ",
                                    ranks, ". Use solver.linear = \"amg\", or one rank."));
    }
    std::vector<Eigen::Triplet<double>> entries;
    matrix.for_each([&entries](Index row, Index column, double value) {
      if (column <= row && value != 0) entries.emplace_back(row, column, value);
    });
    Eigen::SparseMatrix<double> lower(matrix.rows().size(), matrix.rows().size());
    lower.setFromTriplets(entries.begin(), entries.end());
    factors_.compute(lower);
    if (factors_.info() != Eigen::Success) {
      throw Error(
          "the Cholesky factorisation failed, as the matrix is not positive definite. Check the "
          "mesh for flat elements.");
    }
  }

  Fields operator()(const Fields& residual) {
    Fields result(residual.rows(), residual.width());
    for (int j = 0; j < residual.width(); ++j)
      result.set_column(j, factors_.solve(residual.column(j)));
    return result;
  }

 private:
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> factors_;
};

}  // namespace precordia

#pragma once

#include <Eigen/Cholesky>

namespace precordia::detail {

/// Solves a small symmetric positive definite system. It takes a column at a time, as Eigen's
/// blocked kernels would add seconds to the compile time of every file that includes a solver.
inline Eigen::MatrixXd solve_dense(const Eigen::MatrixXd& matrix, Eigen::MatrixXd right) {
  if (matrix.size() == 0) return right;
  const Eigen::LDLT<Eigen::MatrixXd> factors(matrix);
  for (Eigen::Index j = 0; j < right.cols(); ++j) {
    const Eigen::VectorXd column = right.col(j);
    const Eigen::VectorXd solved = factors.solve(column);
    right.col(j) = solved;
  }
  return right;
}

}  // namespace precordia::detail

#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>

#include "precordia/core/geometry.hpp"

namespace precordia::detail {

// Each of Eigen's product expressions compiles into several kernels, which takes seconds. So the
// fit's products all go through these.

[[gnu::noinline]] inline Eigen::MatrixXd product(const Eigen::MatrixXd& left,
                                                 const Eigen::MatrixXd& right) {
  return left * right;
}

[[gnu::noinline]] inline Eigen::MatrixXf single_product(const Eigen::MatrixXf& left,
                                                        const Eigen::MatrixXf& right) {
  return left * right;
}

/// left' right
inline Eigen::MatrixXd inner(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
  return product(left.transpose(), right);
}

/// The solution for a symmetric positive definite matrix.
inline Eigen::MatrixXd solved(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& right) {
  return matrix.llt().solve(right);
}

/// The largest principal components of a covariance, as orthonormal columns, without those that are
/// negligible.
inline Eigen::MatrixXd principal_components(const Eigen::MatrixXd& covariance, Index most) {
  constexpr double least_variance = 1e-7;  // of the largest
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);
  const Eigen::VectorXd& variances = solver.eigenvalues();
  const auto kept = std::min<Eigen::Index>(
      most, (variances.array() > least_variance * variances.maxCoeff()).count());
  return solver.eigenvectors().rightCols(kept);
}

}  // namespace precordia::detail

#pragma once

#include <cstdint>
#include <functional>
#include <utility>

#include "precordia/linalg/solver.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia {

/// The conductor in which the heart's currents flow: the myocardium alone, or with a torso. It is
/// a symmetric matrix, singular for constants. On each rank, its first unknowns are the heart's.
struct Medium {
  Index size = 0;  ///< unknowns on this rank
  std::function<Fields(const Fields&)> matrix;
  std::function<Fields(const Fields&)> preconditioner;
  Convergence limits;
};

/// Makes the medium around a heart from its bulk stiffness matrix, K_i + K_e.
using MediumFactory = std::function<Medium(DistributedMatrix)>;

/// The elliptic solves made so far, and their iterations in all.
struct SolveCount {
  std::int64_t count = 0;
  std::int64_t iterations = 0;
};

namespace detail {

/// Connects one unknown to earth, which makes a pure Neumann matrix invertible and leaves its
/// solutions as they were, up to a constant.
inline SparseMatrix earthed(SparseMatrix matrix) {
  // The first entry of the first row is on the diagonal.
  if (matrix.rows().owns(0)) matrix.values()[0] *= 2;
  return matrix;
}

/// A heart from which no current escapes; `bulk` is K_i + K_e.
inline Medium insulated_medium(SparseMatrix bulk, SolverFactory solver, const Convergence& limits) {
  Medium medium{
      .size = bulk.rows().owned(), .preconditioner = solver(earthed(bulk)), .limits = limits};
  medium.matrix = [matrix = std::move(bulk)](const Fields& x) { return matrix * x; };
  return medium;
}

}  // namespace detail
}  // namespace precordia

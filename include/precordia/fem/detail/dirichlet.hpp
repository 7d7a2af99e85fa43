#pragma once

#include <string>
#include <utility>

#include "precordia/linalg/solver.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// K u = 0, with u given at some unknowns and no flux through the rest of the boundary.
class DirichletProblem {
 public:
  /// `fixed` is 1 where u is given and 0 elsewhere.
  DirichletProblem(SparseMatrix stiffness, const Vector& fixed, SolverFactory solver,
                   const Convergence& limits, std::string name)
      : stiffness_(std::move(stiffness)),
        free_(1 - fixed.array()),
        limits_(limits),
        name_(std::move(name)) {
    const Vector free = stiffness_.halo().extended(free_);
    preconditioner_ = solver(stiffness_.transformed([&free](Index row, Index column, double value) {
      return row == column ? value : value * free[row] * free[column];
    }));
  }

  [[nodiscard]] const SparseMatrix& stiffness() const { return stiffness_; }

  /// 1 where u is unknown, 0 where it is given.
  [[nodiscard]] const Vector& free() const { return free_; }

  /// The solution that equals `given` at the fixed unknowns; `given` is zero at the others.
  [[nodiscard]] Fields solve(const Fields& given) {
    Fields& deficit = guesses_(given.rows(), given.width());
    solve_interior(stiffness_ * given, deficit);
    Fields result = given;
    result.values() -= deficit.values();
    return result;
  }

  /// The transpose of solve: w . solve(g) equals transposed(w) . g.
  [[nodiscard]] Fields transposed(const Fields& weights) const {
    Fields response(weights.rows(), weights.width());
    solve_interior(weights, response);
    Fields result = weights;
    result.values() -= (stiffness_ * response).values();
    result.scale(1 - free_.array());
    return result;
  }

 private:
  [[nodiscard]] Fields interior(Fields fields) const {
    fields.scale(free_);
    return fields;
  }

  void solve_interior(const Fields& load, Fields& x) const {
    conjugate_gradients(
        stiffness_.rows().comm(), [this](const Fields& v) { return interior(stiffness_ * v); },
        [this](const Fields& r) { return interior(preconditioner_(r)); }, interior(load), x,
        limits_, name_);
  }

  SparseMatrix stiffness_;
  Vector free_;
  Convergence limits_;
  std::string name_;
  Guesses guesses_;
  LinearMap preconditioner_;
};

}  // namespace precordia::detail

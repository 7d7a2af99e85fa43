#pragma once

#include <cmath>
#include <concepts>
#include <functional>
#include <memory>
#include <string_view>

#include "precordia/core/detail/text.hpp"
#include "precordia/linalg/convergence.hpp"
#include "precordia/linalg/detail/projection.hpp"
#include "precordia/linalg/fields.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia {

/// Inverts a symmetric positive definite matrix, roughly or exactly, inside conjugate gradients.
template <class T>
concept LinearSolver = std::constructible_from<T, const DistributedMatrix&> &&
                       requires(T solver, const Fields& residual) {
                         { solver(residual) } -> std::same_as<Fields>;
                       };

namespace detail {

using LinearMap = std::function<Fields(const Fields&)>;

/// A LinearSolver policy with its type erased.
using SolverFactory = LinearMap (*)(const SparseMatrix&);

template <LinearSolver Solver>
LinearMap make_solver(const SparseMatrix& matrix) {
  return [solver = std::make_shared<Solver>(matrix)](const Fields& r) { return (*solver)(r); };
}

inline void validate(const Convergence& limits) {
  if (!(limits.tolerance > 0 && limits.tolerance < 1)) {
    throw InputError(text("solver.tolerance is ", limits.tolerance,
                          ": give a value between 0 and 1, such as 1e-5."));
  }
  require_positive(limits.max_iterations, "solver.max_iterations", "iterations");
}

/// Preconditioned conjugate gradients on each column, from the guess in `x`; returns the number of
/// iterations. The matrix may be singular if `b` is in its range.
inline int conjugate_gradients(const Communicator& comm, const LinearMap& matrix,
                               const LinearMap& preconditioner, Fields b, Fields& x,
                               const Convergence& limits, std::string_view problem) {
  Fields residual = project_guess(comm, matrix(x), b, x);
  PerColumn energy = dots(comm, x, b);  // it rises to that of the solution
  b = {};
  Fields direction = preconditioner(residual);
  PerColumn error = dots(comm, residual, direction);
  const auto unconverged = [&](int j) {
    return std::abs(error[j]) > limits.tolerance * limits.tolerance * energy[j];
  };
  for (int iteration = 0;; ++iteration) {
    double worst = 0;
    for (int j = 0; j < x.width(); ++j) {
      if (!std::isfinite(error[j])) {
        throw Error(text("the solver for ", problem,
                         " met a value that is not finite. Check the sizes of the conductivities "
                         "and potentials."));
      }
      if (unconverged(j)) worst = std::max(worst, std::abs(error[j] / energy[j]));
    }
    if (worst == 0) return iteration;
    if (iteration == limits.max_iterations) {
      throw Error(
          text("the solver for ", problem, " did not converge: after ", iteration,
               " iterations its relative residual is ", rounded(std::sqrt(worst)),
               ", and its tolerance is ", limits.tolerance,
               ". Raise solver.max_iterations or solver.tolerance, or look for flat elements."));
    }
    Fields image = matrix(direction);
    PerColumn length = dots(comm, direction, image);
    PerColumn back{};
    for (int j = 0; j < x.width(); ++j) {
      length[j] = unconverged(j) ? error[j] / length[j] : 0;
      back[j] = -length[j];
      energy[j] += length[j] * error[j];
    }
    combine(ones, x, length, direction);
    combine(ones, residual, back, image);
    image = {};  // its memory serves the next vector
    const Fields smoothed = preconditioner(residual);
    PerColumn kept = std::exchange(error, dots(comm, residual, smoothed));
    for (int j = 0; j < x.width(); ++j) kept[j] = length[j] != 0 ? error[j] / kept[j] : 0;
    combine(kept, direction, ones, smoothed);
  }
}

/// The last solution of each width, from which the next solve starts.
class Guesses {
 public:
  [[nodiscard]] Fields& operator()(Index rows, int width) {
    Fields& guess = last_[width == 1 ? 0 : 1];
    if (guess.rows() != rows || guess.width() != width) guess = Fields(rows, width);
    return guess;
  }

 private:
  std::array<Fields, 2> last_;
};

}  // namespace detail
}  // namespace precordia

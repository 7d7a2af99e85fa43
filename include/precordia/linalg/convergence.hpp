#pragma once

namespace precordia {

/// When an elliptic solve stops.
struct Convergence {
  double tolerance =
      1e-5;  ///< on the preconditioned residual, relative to the solution's energy norm
  int max_iterations = 500;  ///< beyond which the solve throws
};

namespace detail {
/// The largest solver.tolerance that gives usable potentials.
inline constexpr double loosest_tolerance = 0.01;
}  // namespace detail

}  // namespace precordia

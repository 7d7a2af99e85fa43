#include "precordia/linalg/detail/projection.hpp"

#include <cmath>
#include <random>

#include "support/catch.hpp"

namespace projection_test {
using namespace precordia;

constexpr Index size = 60;

/// The Laplacian of a chain with free ends. Like a heart's, it is singular.
Fields laplacian(const Fields& x) {
  Fields y(size, x.width());
  for (Index i = 0; i + 1 < size; ++i) {
    const double conductance = 1.1 + std::sin(i);
    for (int j = 0; j < x.width(); ++j) {
      // Two products, so that a constant leaves rounding errors, as in an assembled matrix.
      y.row(i)[j] += conductance * x.row(i)[j];
      y.row(i)[j] -= conductance * x.row(i + 1)[j];
      y.row(i + 1)[j] += conductance * x.row(i + 1)[j];
      y.row(i + 1)[j] -= conductance * x.row(i)[j];
    }
  }
  return y;
}

double energy(const Vector& x) { return x.dot(laplacian(Fields(x)).values()); }

Vector noise(std::mt19937& random) {
  Vector result(size);
  for (double& value : result) value = std::uniform_real_distribution(-1.0, 1.0)(random);
  return result;
}

/// Combinations of `rank` vectors, each moved off their span by `perturbation`. Some are zero or
/// repeat their neighbour, and the others have a constant added.
Fields dependent_guesses(std::mt19937& random, int width, int rank, double perturbation) {
  Fields guesses(size, width);
  for (int k = 0; k < rank; ++k) {
    const Vector direction = noise(random), weights = noise(random);
    for (int j = 0; j < width; ++j)
      guesses.set_column(j, guesses.column(j) + weights[j] * direction);
  }
  for (int j = 0; j < width; ++j) {
    const Vector offset = Vector::Constant(size, rank > 0 ? noise(random)[0] : 0);
    guesses.set_column(j, guesses.column(j) + perturbation * noise(random) + offset);
    if (random() % 6 == 0) guesses.set_column(j, Vector::Zero(size));
    if (random() % 6 == 0 && j > 0) guesses.set_column(j, guesses.column(j - 1));
  }
  return guesses;
}

TEST_CASE("a projected guess is as good as zero, and as any combination of the guesses", "[fem]") {
  const int width = GENERATE(1, 8);
  const double perturbation = GENERATE(0.0, 1e-12, 1e-8, 1e-6, 1e-5, 1e-3);
  const double scale = GENERATE(1e-30, 1.0, 1e30);
  const Communicator self(MPI_COMM_SELF);
  std::mt19937 random(1);
  for (int rank = 0; rank <= width; ++rank) {
    CAPTURE(width, perturbation, scale, rank);
    Fields guesses = dependent_guesses(random, width, rank, perturbation);
    // Each solution is a combination of the guesses, and a remainder of size 0, 1e-3 or 1.
    Fields solutions(size, width), remainders(size, width);
    double largest = 0;
    for (int j = 0; j < width; ++j) {
      remainders.set_column(j, std::array{0.0, 1e-3, 1.0}[random() % 3] * noise(random));
      Vector solution = remainders.column(j);
      const Vector weights = noise(random);
      for (int k = 0; k < width; ++k) solution += weights[k] * guesses.column(k);
      solutions.set_column(j, solution);
      largest = std::max(largest, energy(guesses.column(j)));
    }

    guesses.values() *= scale;
    const Fields b = laplacian(solutions);
    const Fields residual = detail::project_guess(self, laplacian(guesses), b, guesses);
    REQUIRE(guesses.values().allFinite());
    CHECK((b.values() - laplacian(guesses).values() - residual.values()).norm() <=
          1e-8 * b.values().norm());
    for (int j = 0; j < width; ++j) {
      const double error = energy(solutions.column(j) - guesses.column(j));
      CHECK(error <= energy(solutions.column(j)) * (1 + 1e-9));
      // Directions below the rank tolerance are left out.
      // The bound is (sqrt(rest) + slack)^2, expanded so that it is exact without any guess.
      const double rest = energy(remainders.column(j)), slack = 3e-5 * std::sqrt(largest);
      CHECK(error <= rest + slack * (2 * std::sqrt(rest) + slack));
    }
  }
}

TEST_CASE("unknowns that rounding makes indefinite are left at zero", "[fem]") {
  const Eigen::MatrixXd matrix{{4, 2 + 1e-13, 0}, {2, 1 - 1e-13, 0}, {0, 0, -1e-17}};
  const Eigen::MatrixXd right{{8}, {4 + 1e-9}, {1e-9}};
  CHECK(detail::solve_semidefinite(matrix, right) == Eigen::MatrixXd{{2}, {0}, {0}});
  CHECK(detail::solve_semidefinite(-Eigen::MatrixXd::Identity(3, 3), right).isZero(0));
}

}  // namespace projection_test

#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/detail/dirichlet.hpp"
#include "precordia/linalg/amg.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/observers/activation_probes.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/ranks.hpp"

namespace assembly_test {
using namespace precordia;

TEST_CASE("matrices integrate polynomials of their order exactly", "[fem][mpi]") {
  const int order = GENERATE(1, 2);
  const World world;
  const Space space(slab({1, 2, 1}, 0.25), order, world);
  const Vector u = sampled(space.points(), [order](const Point& p) {
    return order == 1 ? p[0] + 2 * p[1] : p[0] * p[1];
  });
  const auto stiffness =
      detail::stiffness_matrix(space, [](Index) { return detail::Tensor{{3, 5, 7}}; });
  const auto mass = detail::mass_matrix(space, [](Index) { return detail::ElementMass{}; });
  CHECK(detail::sum(world, u.dot(stiffness * u)) == Approx(order == 1 ? 46 : 8 + 10.0 / 3));
  CHECK(detail::sum(world, u.dot(mass * u)) == Approx(order == 1 ? 46.0 / 3 : 8.0 / 9));
  CHECK(detail::sum(world, u.dot(detail::nodal_volumes(space))) == Approx(order == 1 ? 5 : 1));

  const detail::SlicedMatrix<double> sliced(stiffness);
  detail::Aligned<double> x(sliced.length()), y(sliced.length());
  std::ranges::copy(u, x.begin());
  sliced.multiply(
      x, [&y](Index i, const auto& /*own*/, const auto& product) { product.store_aligned(&y[i]); });
  CHECK(relative_difference(Eigen::Map<Vector>(y.data(), u.size()), stiffness * u) < 1e-12);

  const auto probed =
      ActivationProbes(space, {{"inside", {0.3, 0.7, 0.1}}, {"corner", {1, 2, 1}}})(u);
  CHECK(probed[0].value() == Approx(order == 1 ? 1.7 : 0.21));
  CHECK(probed[1].value() == Approx(order == 1 ? 5 : 2));
  CHECK_THROWS_WITH(ActivationProbes(space, {{"far", {9, 0, 0}}}),
                    says("probe far at (9, 0, 0) is 8 mm outside"));
}

TEMPLATE_TEST_CASE("every linear solver finds harmonic functions, singly and in bundles",
                   "[fem][mpi]", Amg, BoomerAmg, Cholesky) {
  STATIC_REQUIRE(LinearSolver<TestType>);
  const World world;
  const Space space(slab({1, 1, 1}, 0.2), 2, world);
  const Vector fixed = sampled(space.points(), [](const Point& p) {
    return p.minCoeff() < 1e-9 || p.maxCoeff() > 1 - 1e-9 ? 1 : 0;
  });
  const auto make = [&](const Convergence& limits) {
    return detail::DirichletProblem(
        detail::stiffness_matrix(space, [](Index) { return detail::Tensor::isotropic(2); }), fixed,
        detail::make_solver<TestType>, limits, "the cube");
  };
  if (std::same_as<TestType, Cholesky> && world.size() > 1) {
    CHECK_THROWS_WITH(make({}), says("works on one rank"));
    return;
  }
  const auto exact = [&](int j) {
    return sampled(space.points(),
                   [j](const Point& p) { return p[0] * p[0] - p[2] * p[2] + j * p[0] * p[1]; });
  };
  const int columns = GENERATE(1, 5);
  Fields given(detail::count(space.points()), columns);
  for (int j = 0; j < columns; ++j) given.set_column(j, exact(j).cwiseProduct(fixed));
  const Fields found = make({.tolerance = 1e-11}).solve(given);
  for (int j = 0; j < columns; ++j) CHECK(relative_difference(found.column(j), exact(j)) < 1e-9);
  if (!std::same_as<TestType, Cholesky>)
    CHECK_THROWS_WITH(make({1e-11, 2}).solve(given),
                      says("the cube did not converge: after 2 iterations"));
}

TEST_CASE("an error on one rank is thrown on all", "[fem][mpi]") {
  const World world;
  const auto work = [&] {
    if (world.rank() == world.size() - 1) throw InputError("only the last");
  };
  CHECK_THROWS_AS(detail::together(world, work), InputError);
  CHECK_THROWS_WITH(detail::together(world, work), says("only the last"));
}

}  // namespace assembly_test

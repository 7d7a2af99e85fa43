#include "precordia/tissue/detail/implicit_diffusion.hpp"

#include <cmath>
#include <random>

#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"

namespace implicit_diffusion_test {
using namespace precordia;

TEST_CASE("a solve that starts at one node spreads to every row that needs it", "[tissue][mpi]") {
  const World world;
  const Space space(jittered_slab({24, 3, 3}, 1), GENERATE(1, 2), world);
  const detail::SparseMatrix mass =
      detail::mass_matrix(space, [](Index) { return detail::ElementMass{0, 1}; });
  const detail::SparseMatrix stiffness =
      detail::stiffness_matrix(space, [](Index) { return detail::Tensor::isotropic(1); });
  std::mt19937 random(GENERATE(1U, 2U, 3U));
  const auto spike = static_cast<Index>(random() % space.size());
  const Index size = mass.rows().owned();
  Vector before = Vector::Zero(size);
  detail::Aligned<double> vm(detail::padded<double>(size));
  for (Index i = 0; i < size; ++i) vm[i] = before[i] = space.node_numbers()[i] == spike ? 100 : 0;

  constexpr double tau = 2;
  detail::ImplicitDiffusion<double>(mass, stiffness).diffuse_implicitly(vm, tau);
  const Vector after = Eigen::Map<const Vector>(vm.data(), size);
  const Vector residual = mass * Vector(after - before) + tau * (stiffness * after);
  CHECK(detail::maximum(world, residual.cwiseAbs().maxCoeff()) < 1e-6);
}

}  // namespace implicit_diffusion_test

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/medium.hpp"
#include "precordia/linalg/amg.hpp"
#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"

namespace multigrid_test {
using namespace precordia;
using detail::count;

/// A block in which a few elements, far apart, have been pressed nearly flat.
Mesh with_slivers(unsigned seed) {
  Mesh mesh = jittered_slab({10, 10, 10}, 1, seed);
  for (Index e = 150; e < count(mesh.tetrahedra); e += 457) {
    const auto [a, b, c, d] = mesh.tetrahedra[e];
    // Its node moves until the first of the elements around it is a thousandth of what it was.
    const Point from = mesh.nodes[a], to = (mesh.nodes[b] + mesh.nodes[c] + mesh.nodes[d]) / 3;
    double share = 1;
    for (const Tetrahedron& t : mesh.tetrahedra) {
      const double before = detail::signed_volume(mesh.nodes, t);
      mesh.nodes[a] = to;
      const double ratio = detail::signed_volume(mesh.nodes, t) / before;
      mesh.nodes[a] = from;
      if (ratio < 0.5) share = std::min(share, 1 / (1 - ratio));
    }
    mesh.nodes[a] = from + 0.999 * share * (to - from);
  }
  return mesh;
}

detail::SparseMatrix refined_laplacian(const Mesh& mesh) {
  const Space space(detail::Distributor(mesh, {.refinements = 1}, World()).finish());
  return detail::stiffness_matrix(space, [](Index) { return detail::Tensor::isotropic(1); });
}

Fields noise(Index rows, int width, std::mt19937& random) {
  Fields all(rows, width);
  for (double& value : all.values()) value = std::normal_distribution<double>()(random);
  return all;
}

TEST_CASE("a few slivers hardly slow multigrid down", "[fem]") {
  if (!detail::HypreLevels::are_readable()) return;  // hypre's own cycle has no blocks
  const unsigned seed = GENERATE(1U, 2U);
  const auto iterations = [seed](const Mesh& mesh) {
    const detail::SparseMatrix matrix = refined_laplacian(mesh);
    const Medium medium = detail::insulated_medium(matrix, detail::make_solver<Amg>, {1e-8});
    std::mt19937 random(seed);
    Fields found(medium.size, 1);
    return detail::conjugate_gradients(matrix.rows().comm(), medium.matrix, medium.preconditioner,
                                       matrix * noise(medium.size, 1, random), found, medium.limits,
                                       "the test");
  };
  CHECK(iterations(with_slivers(seed)) < 1.5 * iterations(jittered_slab({10, 10, 10}, 1, seed)));
}

TEMPLATE_TEST_CASE("a cycle is symmetric and positive on a mesh with slivers", "[fem][mpi]", Amg,
                   BoomerAmg) {
  const int width = GENERATE(1, 8);
  const detail::SparseMatrix matrix = detail::earthed(refined_laplacian(with_slivers(3)));
  TestType cycle(matrix);
  std::mt19937 random(width);
  // Loads that sum to zero keep the constant, which the cycle magnifies, out of the products.
  const Fields a = matrix * noise(matrix.rows().owned(), width, random);
  const Fields b = matrix * noise(matrix.rows().owned(), width, random);
  const auto product = [&](const Fields& left, const Fields& right) {
    return detail::sum(matrix.rows().comm(), left.values().dot(cycle(right).values()));
  };
  const double energy = product(a, a);
  CHECK(energy > 0);
  CHECK(std::abs(product(a, b) - product(b, a)) < 1e-5 * energy);
}

TEST_CASE("each level that is read from hypre is the Galerkin product of the one before",
          "[fem][mpi]") {
#ifndef PRECORDIA_HYPRE_LAYOUT
  CHECK_FALSE(detail::HypreLevels::are_readable());
#else
  REQUIRE(detail::HypreLevels::are_readable());
  const detail::SparseMatrix matrix = detail::earthed(refined_laplacian(with_slivers(4)));
  const detail::HypreMultigrid multigrid(matrix, {.aggressive = false, .with_smoothers = false});
  const detail::HypreLevels levels(multigrid);
  REQUIRE(levels.size() > 2);
  std::mt19937 random(4);
  for (int level = 1; level < levels.size(); ++level) {
    const detail::SparseMatrix fine = level == 1 ? matrix : levels.matrix(level - 1);
    const detail::SparseMatrix coarse = levels.matrix(level);
    const Fields x = noise(coarse.rows().owned(), 1, random);
    const Fields y = levels.interpolation(level, fine.rows(), coarse.rows()) * x;
    CHECK(detail::dots(matrix.rows().comm(), x, coarse * x)[0] ==
          Approx(detail::dots(matrix.rows().comm(), y, fine * y)[0]).epsilon(1e-8));
  }
#endif
}

TEST_CASE("tightly tied rows are solved together, even if they touch other ranks", "[fem][mpi]") {
  constexpr Index size = 400, tied = 100;
  const detail::Layout layout(World(), size);
  std::vector<Entry> entries;
  const auto tie = [&entries](Index a, Index b, double value) {
    entries.insert(entries.end(), {{a, a, value}, {b, b, value}, {a, b, -value}, {b, a, -value}});
  };
  for (Index row = layout.first(); row < layout.first() + size; ++row) {
    tie(row, (row + 1) % layout.size(), row == layout.first() + tied ? 1000 : 1);
    tie(row, (row + size + 7) % layout.size(), 0.01);
  }
  std::vector<float> residual(size);
  residual[tied] = residual[tied + 1] = 1;
  const detail::SparseMatrix matrix(layout, layout, entries);
  detail::StiffBlocks(matrix).sweep_forward<1>(residual);
  CHECK(std::abs(residual[tied]) < 0.02);
  CHECK(std::abs(residual[tied + 1]) < 0.02);
  // Each row sums to zero, so a sweep only moves the residual to other rows and ranks.
  const double total = std::accumulate(residual.begin(), residual.end(), 0.0);
  CHECK(std::abs(total - 2) < 1e-3);
}

}  // namespace multigrid_test

#include <algorithm>
#include <ranges>

#include "precordia/anatomy/heart.hpp"
#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/medium.hpp"
#include "precordia/linalg/amg.hpp"
#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"

namespace distribution_test {
using namespace precordia;
using detail::count;

/// A slab with an unused node and a speck, both among the first, so that they shift all numbers.
Mesh flawed_slab(double length) {
  const Mesh slab = jittered_slab({length, 4, 3}, 1);
  Mesh mesh{.nodes = {{9, 9, 9}, {0, 0, 8}, {0.2, 0, 8}, {0, 0.2, 8}, {0, 0, 8.2}},
            .tetrahedra = {{1, 2, 3, 4}}};
  mesh.nodes.insert(mesh.nodes.end(), slab.nodes.begin(), slab.nodes.end());
  for (const auto [a, b, c, d] : slab.tetrahedra)
    mesh.tetrahedra.push_back({a + 5, b + 5, c + 5, d + 5});
  return mesh;
}

TEST_CASE("shares that are refined apart make up the mesh that is refined whole", "[fem][mpi]") {
  const int order = GENERATE(1, 2), times = GENERATE(0, 1, 2);
  const double length = GENERATE(2, 12);  // the first is too small to divide before it is refined
  const World world;
  const Mesh input = flawed_slab(length);
  const Heart heart = Heart(input, {}, world).refined(times);
  const Space space = detail::anatomy_of(heart).space(order);
  const detail::LocalMesh& local = detail::local_of(space);
  const std::vector<Point> nodes = refined(input, times + order - 1).nodes;
  const Mesh& whole = heart.mesh();
  CHECK(local.key_count == count(nodes));
  CHECK(local.element_count == count(whole.tetrahedra));

  double misplaced = 0;
  for (Index i = 0; i < count(local.points); ++i) {
    Point mean = Point::Zero();
    local.ancestors[i].for_each(
        [&](Index node, double weight) { mean += weight * input.nodes[node]; });
    misplaced += (local.points[i] - nodes[local.keys[i]]).norm() + (local.points[i] - mean).norm();
  }
  CHECK(misplaced < 1e-9);
  double led = 0, wrong = 0;
  for (Index e = 0; e < space.element_count(); ++e) {
    led += local.element(e)[0] < local.layout().owned() ? 1 : 0;
    for (int k = 0; k < 4; ++k)
      wrong += local.keys[local.element(e)[k]] != whole.tetrahedra[local.elements[e]][k] ? 1 : 0;
  }
  CHECK(wrong == 0);
  CHECK(detail::sum(world, led) == count(whole.tetrahedra));
  CHECK(space.gather(Vector::Ones(local.layout().owned())).maxCoeff() == 1);
  CHECK(detail::sum(world, detail::nodal_volumes(space).sum()) == Approx(12 * length));

  const Surface& surface = space.boundary();
  std::vector<Triangle> faces = surface.triangles;
  for (Index& node : faces | std::views::join) node = surface.numbers[node];
  CHECK(faces == detail::boundary_triangles(whole));
  Vector keys(local.layout().owned());
  std::ranges::copy(space.node_numbers(), keys.begin());
  CHECK(std::ranges::equal(detail::values_on(surface, local.layout(), keys), surface.numbers));
}

TEST_CASE("a refined surface keeps the order of its triangles", "[fem][mpi]") {
  Mesh input = jittered_slab({12, 8, 6}, 1);
  input = {.nodes = input.nodes, .triangles = detail::boundary_triangles(input)};
  std::ranges::reverse(input.triangles);
  const Heart heart = Heart(input, {}, World()).refined(1);
  const Surface surface = detail::anatomy_of(heart).space(1).boundary();
  std::vector<Triangle> faces = surface.triangles;
  for (Index& node : faces | std::views::join) node = surface.numbers[node];
  CHECK(faces == heart.mesh().triangles);
}

TEST_CASE("the levels of a refinement give the coarse matrices, and a fast solver", "[fem][mpi]") {
  const int order = GENERATE(1, 2);
  const World world;
  const Heart input(jittered_slab({12, 4, 3}, 1), {}, world);
  const auto stiffness = [](const Space& space) {
    return detail::stiffness_matrix(space, [](Index) {
      return detail::Tensor{{4, 2, 1}, Point(1, 2, 2) / 3, Point(2, 1, -2) / 3};
    });
  };
  const Space space = detail::anatomy_of(input.refined(3 - order)).space(order);
  const detail::SparseMatrix fine = stiffness(space);
  const detail::Hierarchy& levels = fine.pattern().hierarchy;
  REQUIRE(levels.size() == 2);
  const detail::SparseMatrix coarse =
      detail::galerkin_product(detail::galerkin_product(fine, *levels[1]), *levels[0]);
  const detail::SparseMatrix assembled = stiffness(detail::anatomy_of(input).space(1));
  // The two are numbered differently, which changes neither of these.
  CHECK(detail::sum(world, coarse.values().squaredNorm()) ==
        Approx(detail::sum(world, assembled.values().squaredNorm())).epsilon(1e-10));
  CHECK(detail::sum(world, coarse.diagonal().sum()) ==
        Approx(detail::sum(world, assembled.diagonal().sum())).epsilon(1e-10));

  Vector wanted(count(space.points()));
  for (Index i = 0; i < wanted.size(); ++i) wanted[i] = std::sin(space.points()[i].sum());
  const Medium medium = detail::insulated_medium(fine, detail::make_solver<Amg>, {1e-8});
  Fields found(count(space.points()), 1);
  CHECK(detail::conjugate_gradients(world, medium.matrix, medium.preconditioner,
                                    Fields(fine * wanted), found, medium.limits, "the test") < 25);
  const Vector error = space.gather(found.values() - wanted);
  CHECK(error.maxCoeff() - error.minCoeff() < 1e-6);
}

}  // namespace distribution_test

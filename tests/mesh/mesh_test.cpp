#include <random>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/slab.hpp"
#include "support/catch.hpp"

namespace mesh_test {
using namespace precordia;

double volume(const Mesh& mesh) {
  double total = 0;
  for (const Tetrahedron& t : mesh.tetrahedra)
    total += std::abs(detail::signed_volume(mesh.nodes, t));
  return total;
}

TEST_CASE("refinement keeps volume, conformity, node numbers and tags", "[mesh]") {
  Mesh mesh = slab({3, 2, 2}, 1);
  std::mt19937 random(2);
  for (Point& node : mesh.nodes) {
    for (double& x : node) x += std::uniform_real_distribution(-0.15, 0.15)(random);
  }
  mesh.triangles = detail::boundary_triangles(mesh);
  mesh.triangle_tags.assign(mesh.triangles.size(), 7);
  const Mesh fine = refined(mesh, 2);
  CHECK(fine.nodes.size() == 13 * 9 * 9);
  CHECK(std::equal(mesh.nodes.begin(), mesh.nodes.end(), fine.nodes.begin()));
  CHECK(volume(fine) == Approx(volume(mesh)).epsilon(1e-12));
  const std::vector<Triangle> boundary = detail::boundary_triangles(fine);
  CHECK(detail::tags_of(fine, boundary, {}) == std::vector<int>(16 * mesh.triangles.size(), 7));
  double enclosed = 0;  // by the divergence theorem, if the normals point outward
  for (const Triangle& t : boundary)
    enclosed += detail::area_vector(fine.nodes, t).dot(fine.nodes[t[0]]) / 3;
  CHECK(enclosed == Approx(volume(mesh)));
}

TEST_CASE("impossible meshes are refused", "[mesh]") {
  CHECK_THROWS_WITH(refined(slab({1, 1, 1}, 1), 12), says("refine is 12"));
  CHECK_THROWS_WITH(slab({1e3, 1e3, 1e3}, 1e-3), says("larger spacing"));
  Mesh mesh = slab({1, 1, 1}, 1);
  mesh.nodes[7] = mesh.nodes[0];
  CHECK_THROWS_WITH(detail::validated(mesh), says("is flat"));
  mesh.tetrahedra[0][0] = 8;
  CHECK_THROWS_WITH(detail::validated(mesh), says("uses node 8"));
}

TEST_CASE("the closest-point search agrees with brute force on a graded surface", "[mesh]") {
  Mesh mesh = slab({1, 1, 1}, 0.1);
  for (Point& node : mesh.nodes)
    node =
        100 * Point(std::pow(node[0], 4), std::pow(node[1], 3), node[2] + 0.3 * node[0] * node[1]);
  const std::vector<Triangle> triangles = detail::boundary_triangles(mesh);
  const detail::SurfaceSearch search(mesh.nodes, triangles);
  std::mt19937 random(3);
  std::uniform_real_distribution unit(0.0, 1.0);
  for (int trial = 0; trial < 200; ++trial) {
    Point point;
    for (double& x : point) x = 150 * std::pow(unit(random), 3) - 5;
    double least = 1e9;
    double least_sampled = 1e9;  // with no use of the point-to-triangle test
    for (const Triangle& t : triangles) {
      const auto distance = [&](const Point& w) {
        return (w[0] * mesh.nodes[t[0]] + w[1] * mesh.nodes[t[1]] + w[2] * mesh.nodes[t[2]] - point)
            .norm();
      };
      least = std::min(least, distance(detail::closest_in_triangle(
                                  point, {mesh.nodes[t[0]], mesh.nodes[t[1]], mesh.nodes[t[2]]})));
      for (int i = 0; i <= 6; ++i) {
        for (int j = 0; i + j <= 6; ++j)
          least_sampled = std::min(least_sampled, distance(Point(i, j, 6 - i - j) / 6));
      }
    }
    const detail::SurfacePoint found = search.closest(point);
    REQUIRE(found.distance == Approx(least).margin(1e-9));
    REQUIRE(found.distance <= least_sampled + 1e-9);
    REQUIRE(found.weights.minCoeff() >= 0);
    REQUIRE(found.weights.sum() == Approx(1));
  }
}

}  // namespace mesh_test

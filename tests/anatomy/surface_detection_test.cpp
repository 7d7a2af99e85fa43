#include <random>

#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/mesh/slab.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/builtin.hpp"
#endif

namespace surface_detection_test {
using namespace precordia;

/// The share of the boundary's area that detection, after a random rotation, labels otherwise than
/// the tags.
double disagreement(Mesh mesh, const SurfaceTags& tags, unsigned seed) {
  const detail::HeartSurfaces tagged = detail::tagged_surfaces(mesh, tags);
  std::mt19937 random(seed);
  Point axis;
  for (double& x : axis) x = std::uniform_real_distribution(-1.0, 1.0)(random);
  for (Point& node : mesh.nodes)
    node = detail::turned(node, axis.normalized(), 110) + Point(300, -40, 7);
  mesh.triangles.clear();
  mesh.triangle_tags.clear();
  const detail::HeartSurfaces found = detail::detect_surfaces(mesh);
  using S = detail::HeartSurfaces;
  double wrong = 0, total = 0;
  for (const auto part : {&S::epicardium, &S::lv, &S::rv, &S::base}) {
    const std::set<Triangle> theirs((found.*part).begin(), (found.*part).end());
    for (const Triangle& t : tagged.*part) {
      const double area = detail::area_vector(mesh.nodes, t).norm();
      total += area;
      wrong += theirs.contains(t) ? 0 : area;
    }
  }
  return wrong / total;
}

TEST_CASE("a slab is not taken for a heart", "[anatomy]") {
  CHECK_THROWS_WITH(detail::detect_surfaces(slab({20, 7, 3}, 1)), says("heart.surfaces"));
}

#ifdef PRECORDIA_HAS_GMSH
TEST_CASE("the built-in heart's surfaces are found exactly, whatever its axes", "[anatomy]") {
  const Mesh heart = builtin_anatomy({.heart = 3, .cavity = 8, .skin = 40}).heart;
  for (const unsigned seed : {1U, 2U}) CHECK(disagreement(heart, {1, 2, 3, 4}, seed) == 0);
}
#endif

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("real hearts' surfaces are found", "[anatomy]") {
  CHECK(disagreement(read_mesh(reference("data/atlas/heart.msh")), {3, 1, 2, 4}, 3) < 0.01);
  CHECK(disagreement(read_mesh(reference("data/subject/heart_2mm.msh")), {1, 2, 3}, 4) < 0.01);
  CHECK(disagreement(read_mesh(reference("data/subject/heart_4mm.msh")), {1, 2, 3}, 5) < 0.01);
}
#endif

}  // namespace surface_detection_test

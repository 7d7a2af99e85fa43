#include <numbers>
#include <random>

#include "precordia/mesh/detail/winding_number.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/meshing/detail/lattice/stuffing.hpp"
#include "support/catch.hpp"
#include "support/segmented_heart.hpp"

namespace lattice_test {
using namespace precordia;

double area_of(const Mesh& mesh) {
  double area = 0;
  for (const Triangle& t : mesh.triangles) area += detail::area_vector(mesh.nodes, t).norm();
  return area;
}

/// Between two spheres about a random centre.
Mesh shell(double inner, double outer, double size, unsigned seed, double growth = 0) {
  std::mt19937 random(seed);
  Point centre;
  for (double& x : centre) x = std::uniform_real_distribution(-1.0, 1.0)(random);
  const auto radius = [=](const Point& p) { return (p - centre).norm(); };
  return detail::stuffed(
      {.level = [&](const Point& p) { return std::max(inner - radius(p), radius(p) - outer); },
       .bounds = {Point::Constant(-outer - 1), Point::Constant(outer + 1)},
       .size = size,
       .graded_size = [&](const Point& p) { return size + growth * std::abs(radius(p) - inner); }},
      "a shell", 1);
}

TEST_CASE("a solid's volume converges at second order, with no crack inside", "[lattice]") {
  const unsigned seed = GENERATE(1U, 2U);
  const double volume = 4 * std::numbers::pi / 3 * 1000;
  const auto error = [&](double size) {
    return 1 - support::volume_of(shell(-5, 10, size, seed)) / volume;
  };
  CHECK(error(2) < 0.025);
  CHECK(error(2) / error(1) == Approx(4).margin(1.2));
  // A face between two elements that did not match would count as boundary.
  CHECK(area_of(shell(6, 30, 1, seed, 0.3)) == Approx(4 * std::numbers::pi * 936).epsilon(0.02));
}

TEST_CASE("a wall that is thinner than the longest edges has no holes", "[lattice]") {
  const Mesh wall = shell(14, 16.5, 2, GENERATE(1U, 2U, 3U));
  const std::vector<Index> piece =
      detail::connected_parts(detail::count(wall.nodes), wall.triangles);
  std::set<Index> faces;
  for (const Triangle& t : wall.triangles) faces.insert(piece[t[0]]);
  CHECK(faces.size() == 2);
  CHECK(support::volume_of(wall) ==
        Approx(4 * std::numbers::pi / 3 * (std::pow(16.5, 3) - std::pow(14, 3))).epsilon(0.04));
  for (const Tetrahedron& t : wall.tetrahedra)
    REQUIRE(detail::signed_volume(wall.nodes, t) >
            2e-4 * std::pow(detail::mean_edge_length(wall.nodes, t), 3));
}

TEST_CASE("the loss of a solid's smaller piece is reported", "[lattice]") {
  std::string warning;
  const Mesh larger = detail::stuffed(
      {.level =
           [](const Point& p) { return std::min(p.norm() - 10, (p - Point(20, 0, 0)).norm() - 5); },
       .bounds = {Point::Constant(-11), Point::Constant(26)}},
      "two balls", 1, [&](const std::string& said) { warning = said; });
  CHECK(support::volume_of(larger) == Approx(4 * std::numbers::pi / 3 * 1000).epsilon(0.01));
  CHECK_THAT(warning, says("The others have 11% of the volume"));
}

TEST_CASE("the winding number of a box without its lid is that of the five other faces",
          "[lattice]") {
  const Mesh box = slab({10, 10, 10}, 1);
  std::vector<Triangle> faces = detail::boundary_triangles(box);
  CHECK(detail::WindingNumber(box.nodes, faces)({3, 4, 0.01}) == Approx(1).margin(0.04));
  CHECK(detail::WindingNumber(box.nodes, faces)({3, 4, -0.01}) == Approx(0).margin(0.04));
  std::erase_if(faces,
                [&](const Triangle& t) { return detail::centroid(box.nodes, t).z() > 9.99; });
  CHECK(detail::WindingNumber(box.nodes, faces)({5, 5, 5}) == Approx(5.0 / 6).margin(0.03));
  CHECK(detail::WindingNumber(box.nodes, faces)({2, 7, 10}) == Approx(0.5).margin(0.03));
}

}  // namespace lattice_test

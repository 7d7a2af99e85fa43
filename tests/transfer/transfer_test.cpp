#include <random>

#include "precordia/mesh/slab.hpp"
#include "precordia/transfer/l2.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/ranks.hpp"

namespace transfer_test {
using namespace precordia;

Surface cube(int cells, int order) {
  return Space(slab({1, 1, 1}, 1.0 / cells), order, World()).boundary();
}

template <class Transfer>
Vector carried(const Surface& heart, const Surface& cavity, const Function& f) {
  Vector result = Vector::Zero(detail::count(cavity.nodes));
  for (const Entry& w : Transfer().weights(heart, cavity, World()))
    result[w.row] += w.value * f(heart.nodes[w.column]);
  return result;
}

TEMPLATE_TEST_CASE("every transfer conforms", "[transfer][mpi]", Barycentric, L2) {
  STATIC_REQUIRE(InterfaceTransfer<TestType>);
  const int heart_order = GENERATE(1, 2);
  const int torso_order = GENERATE(1, 2);
  const Function smooth = [](const Point& p) { return std::sin(2 * p[0] + p[1]) * p[2]; };
  const auto error = [&](int heart_cells, int torso_cells) {
    const Surface cavity = cube(torso_cells, torso_order);
    return relative_difference(carried<TestType>(cube(heart_cells, heart_order), cavity, smooth),
                               sampled(cavity.nodes, smooth));
  };
  CHECK(
      (carried<TestType>(cube(5, heart_order), cube(3, torso_order), [](const Point&) { return 7; })
           .array() -
       7)
          .abs()
          .maxCoeff() < 1e-12);
  CHECK(error(14, 8) < 0.4 * error(7, 4));
  if (heart_order == torso_order) CHECK(error(4, 4) < 1e-12);
}

TEST_CASE("a shared search finds what a trial of every triangle finds", "[transfer][mpi]") {
  const Surface heart = cube(6, 1);
  const double spread = GENERATE(0.02, 0.3, 5);
  std::mt19937 random(3);
  std::vector<Point> points(heart.nodes.begin(), heart.nodes.begin() + 90);
  for (Point& point : points) {
    for (double& x : point) x += std::uniform_real_distribution(-spread, spread)(random);
  }
  const auto found = detail::closest_points(heart, points, World());
  REQUIRE(found.size() == points.size());
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto distance = [&](const Triangle& t) {
      const std::array corners{heart.nodes[t[0]], heart.nodes[t[1]], heart.nodes[t[2]]};
      const Point w = detail::closest_in_triangle(points[k], corners);
      return (w[0] * corners[0] + w[1] * corners[1] + w[2] * corners[2] - points[k]).norm();
    };
    const double least = distance(std::ranges::min(heart.triangles, {}, distance));
    CHECK(found[k].distance == Approx(least).margin(1e-12));
    CHECK(distance(heart.triangles[found[k].triangle]) == Approx(least).margin(1e-12));
  }
}

TEST_CASE("the barycentric transfer reproduces fields of the heart's order", "[transfer]") {
  const int order = GENERATE(1, 2);
  const Function f = [order](const Point& p) {
    return 1 + p[0] - 2 * p[1] + 3 * p[2] + (order - 1) * p[0] * (p[0] + p[2]);
  };
  const Surface cavity = cube(7, 1);
  CHECK(relative_difference(carried<Barycentric>(cube(4, order), cavity, f),
                            sampled(cavity.nodes, f)) < 1e-12);
}

TEST_CASE("the L2 transfer keeps the integral of a sharp front, which samples do not",
          "[transfer]") {
  const Surface heart = cube(24, 1), cavity = cube(3, 1);
  const Function front = [](const Point& p) { return std::tanh(40 * (p[0] - 0.39)); };
  const auto integral = [](const Surface& surface, const Vector& values) {
    double total = 0;
    for (const Triangle& t : surface.triangles)
      total += detail::area_vector(surface.nodes, t).norm() *
               (values[t[0]] + values[t[1]] + values[t[2]]) / 3;
    return total;
  };
  const double wanted = integral(heart, sampled(heart.nodes, front));
  CHECK(integral(cavity, carried<L2>(heart, cavity, front)) == Approx(wanted).epsilon(1e-9));
  CHECK(std::abs(integral(cavity, carried<Barycentric>(heart, cavity, front)) / wanted - 1) > 0.5);
}

}  // namespace transfer_test

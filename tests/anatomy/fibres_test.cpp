#ifdef PRECORDIA_HAS_GMSH
#include "precordia/anatomy/detail/fibre_frames.hpp"
#include "precordia/meshing/builtin.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"

namespace fibres_test {
using namespace precordia;

const Anatomy& anatomy() {
  static const Anatomy built = builtin_anatomy({.heart = 2.5, .cavity = 8, .skin = 40});
  return built;
}

std::vector<Triangle> tagged(int tag) {
  std::vector<Triangle> triangles;
  const std::vector<Triangle> boundary = detail::boundary_triangles(anatomy().heart);
  const std::vector<int> tags = detail::tags_of(anatomy().heart, boundary, {});
  for (std::size_t t = 0; t < boundary.size(); ++t) {
    if (tags[t] == tag) triangles.push_back(boundary[t]);
  }
  return triangles;
}

// The directions here come from the surfaces' own normals, not from the Laplace fields under test.
TEST_CASE(
    "fibres form a right-handed helix inside and a left-handed one outside, in both ventricles",
    "[anatomy]") {
  const Heart heart(anatomy().heart, {1, 2, 3, 4}, World());
  const std::vector<Point>& nodes = heart.mesh().nodes;
  const detail::Ventricles& ventricles = detail::anatomy_of(heart).ventricles("the test");
  const Point up = detail::area_vector(nodes, tagged(4).front()).normalized();
  for (const auto& [tag, side] : {std::pair(2, Ventricle::left),
                                  {3, Ventricle::right},
                                  {1, Ventricle::left},
                                  {1, Ventricle::right}}) {
    std::vector<double> angles;
    for (const Triangle& t : tagged(tag)) {
      const Location at = ventricles.location(ventricles.at(t));
      if (at.ventricle != side || at.apicobasal < 0.35 || at.apicobasal > 0.8) continue;
      // Towards its junctions, the right wall's way to the base bends from the long axis.
      if (side == Ventricle::right && std::abs(at.rotational) > 25) continue;
      const Point outward = (tag == 1 ? 1 : -1) * detail::area_vector(nodes, t).normalized();
      const Point upward = detail::across(outward, up);
      const detail::Frame frame = detail::frame_of(RuleBased{}, ventricles.at(t));
      REQUIRE(std::abs(frame[0].cross(frame[1]).dot(frame[2])) == Approx(1));
      angles.push_back(std::atan(frame[0].dot(upward) / frame[0].dot(upward.cross(outward))) /
                       detail::degree);
    }
    std::ranges::sort(angles);
    CAPTURE(tag, side);
    REQUIRE(angles.size() > 100);
    CHECK(angles[angles.size() / 5] == Approx(tag == 1 ? -60 : 60).margin(8));
    CHECK(angles[4 * angles.size() / 5] == Approx(tag == 1 ? -60 : 60).margin(8));
  }
}

TEST_CASE("with the base at +z, the endocardial fibre at +x is (0, 0.5, 0.866)", "[anatomy]") {
  for (const double potential : {2.0, -1.0}) {
    const detail::WallPoint inner{.potential = potential,
                                  .side = potential,
                                  .slope = {-potential, 0, 0},
                                  .upward = {0, 0, 1}};
    CHECK(std::abs(detail::frame_of(RuleBased{}, inner)[0].dot(Point(0, 0.5, 0.8660254))) ==
          Approx(1));
    detail::WallPoint outer = inner;
    outer.potential = 0;
    CHECK(std::abs(detail::frame_of(RuleBased{}, outer)[0].dot(Point(0, 0.5, -0.8660254))) ==
          Approx(1));
  }
}

TEST_CASE("coordinates name the walls, and move with the heart", "[anatomy][mpi]") {
  const Heart heart(anatomy().heart, {1, 2, 3, 4}, World());
  const auto at = [&heart](double rotational, double apicobasal = 0.5) {
    return heart.position({Ventricle::left, apicobasal, 0.5, rotational});
  };
  CHECK(at(90).z() > at(-90).z() + 25);             // the anterior wall lies above the inferior
  CHECK(at(180).y() > at(0).y() + 20);              // the lateral wall lies left of the septum
  CHECK(at(180, 0.1).x() > at(180, 0.9).x() + 25);  // the apex points forward

  Mesh turned = anatomy().heart;
  const auto turn = [](const Point& p) {
    return detail::turned(p, Point(1, 2, 3).normalized(), 130);
  };
  for (Point& node : turned.nodes) node = turn(node);
  const Location site{Ventricle::right, 0.4, 0, 20};
  CHECK((Heart(turned, {}, World()).position(site) - turn(heart.position(site))).norm() < 0.01);
  CHECK((heart.refined().position(site) - heart.position(site)).norm() < 1e-9);
  CHECK_THROWS_WITH(Heart(anatomy().heart, {1, 2, 8}, World()),
                    says("no boundary triangle has tag 8, which heart.surfaces.rv names"));
}

}  // namespace fibres_test
#endif

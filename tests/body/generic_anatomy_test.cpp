#include "precordia/body/generic_anatomy.hpp"

#include "precordia/meshing/heart_meshing.hpp"
#include "support/catch.hpp"
#include "support/ideal_heart.hpp"
#include "support/ranks.hpp"
#include "support/segmented_heart.hpp"

namespace generic_anatomy_test {
using namespace precordia;
using Electrodes = std::vector<NamedPoint>;

const Mesh& ventricles() {
  static const Mesh mesh =
      mesh_heart(support::IdealHeart().image({1.5, 1.5, 1.5}), support::ideal_labels, 4);
  return mesh;
}

const Anatomy& typical() {
  static const Anatomy anatomy = generic_torso(Heart(ventricles(), {}, World()));
  return anatomy;
}

Electrodes mapped(Electrodes electrodes, const Eigen::Affine3d& map) {
  for (NamedPoint& electrode : electrodes) electrode.position = map * electrode.position;
  return electrodes;
}

double largest_distance(const Electrodes& a, const Electrodes& b) {
  REQUIRE(detail::names_of(a) == detail::names_of(b));
  double largest = 0;
  for (std::size_t k = 0; k < a.size(); ++k)
    largest = std::max(largest, (a[k].position - b[k].position).norm());
  return largest;
}

/// The typical body's axes: +x anterior, +y left and +z up.
Eigen::Affine3d body_frame() {
  return Eigen::Affine3d(
      Eigen::Matrix3d(detail::posed(Heart(ventricles(), {}, World())).typical_body().linear()));
}

TEST_CASE("the typical torso holds the heart, its blood, and electrodes in their places",
          "[body]") {
  const auto& [heart, torso, electrodes] = typical();
  const auto labels = support::IdealHeart().image({1, 1, 1}).labels;
  const auto blood = std::ranges::count(labels, 1) + std::ranges::count(labels, 3);
  CHECK(support::volume_of(torso, blood_tag) == Approx(blood).epsilon(0.04));
  CHECK(support::volume_of(torso, lung_tag) == Approx(4e6).margin(1e6));  // an adult's, at rest
  const detail::SurfaceSearch wall(ventricles().nodes, ventricles().triangles);
  for (Index t = 0; t < detail::count(torso.triangles); ++t) {
    if (torso.triangle_tags[t] != skin_tag)
      REQUIRE(wall.closest(torso.nodes[torso.triangles[t][0]]).distance < 1.5);
  }
  // The apex points at V4, and the right ventricle lies behind V1.
  const auto towards = [](const Point& direction) {
    const Point centre(0, 0, -30);
    return std::ranges::max(typical().electrodes | std::views::drop(3), {},
                            [&](const NamedPoint& e) {
                              return (e.position - centre).normalized().dot(direction);
                            })
        .name;
  };
  CHECK(towards({0, 0, -1}) == "V4");
  CHECK(towards({1, 0, 0}) == "V1");
  const Point left = electrodes[1].position - electrodes[0].position;
  const Point up = electrodes[1].position - electrodes[2].position;
  CHECK(left.cross(up).dot(electrodes[4].position - electrodes[1].position) > 0);  // right-handed
}

TEST_CASE("the typical torso turns with the heart's axes, and is mirrored with them", "[body]") {
  const double side = GENERATE(1.0, -1.0);
  const Eigen::Affine3d map = Eigen::Translation3d(400, 30, -900) *
                              Eigen::AngleAxisd(2, Point(3, -1, 2).normalized()) *
                              Eigen::Scaling(Point(side, 1, 1));
  const Heart heart(detail::transformed(ventricles(), map), {}, World());
  const Anatomy turned = generic_torso(side > 0 ? heart : heart.as_mirror_image());
  CHECK(largest_distance(turned.electrodes, mapped(typical().electrodes, map)) < 0.01);
}

TEST_CASE("a torso passes through given electrodes, and they are found again on it", "[body]") {
  // A broader and flatter chest, in which the heart is turned by 10 degrees.
  const Eigen::Affine3d change = body_frame() *
                                 Eigen::AngleAxisd(10 * detail::degree, Point::UnitZ()) *
                                 Eigen::Scaling(Point(0.92, 1.15, 1.05)) * body_frame().inverse();
  const Electrodes given = mapped(typical().electrodes, change);
  const World world;
  const Heart heart(ventricles(), {}, world);
  const Anatomy made = generic_torso(heart, given);
  CHECK(largest_distance(made.electrodes, given) == 0);
  const detail::SurfaceSearch skin(made.torso.nodes,
                                   support::tagged_surface(made.torso, skin_tag).triangles);
  for (const NamedPoint& electrode : given) CHECK(skin.closest(electrode.position).distance < 2);
  CHECK(support::volume_of(made.torso) ==
        Approx(0.92 * 1.15 * 1.05 * support::volume_of(typical().torso)).epsilon(0.06));
  const Electrodes found = place_electrodes(heart, made.torso);
  CHECK(largest_distance({found.begin() + 3, found.end()}, {given.begin() + 3, given.end()}) < 15);
  CHECK(largest_distance(found, given) < 30);
  CHECK(world.warnings->empty());
}

TEST_CASE("an electrode on a wrist goes to the shoulder, and others out of place are refused",
          "[body]") {
  const World world;
  const Heart heart(ventricles(), {}, world);
  Electrodes given = typical().electrodes;
  given[1].position += body_frame() * Point(50, 200, -450);
  CHECK(largest_distance(generic_torso(heart, given).electrodes, typical().electrodes) < 10);
  CHECK_THAT(*world.warnings, says("LA is not on the trunk"));
  given[5].position += body_frame() * Point(150, 0, 0);
  CHECK_THROWS_WITH(generic_torso(heart, given), says("V3 at ("));
  for (const Eigen::Affine3d& wrong :
       {Eigen::Affine3d(Eigen::Scaling(0.1)), Eigen::Affine3d(Eigen::Translation3d(0, 500, 0))})
    CHECK_THROWS_WITH(generic_torso(heart, mapped(typical().electrodes, wrong)),
                      says("no trunk passes through"));
  CHECK_THROWS_WITH(place_electrodes(heart.moved({.translate = {900, 0, 0}}), typical().torso),
                    says("lies outside"));
}

TEST_CASE("electrodes tell where the septum of a left ventricle alone is", "[body]") {
  const Mesh alone =
      mesh_heart(support::IdealHeart{.has_right = false}.image({1.5, 1.5, 1.5}), {{3}, {}, {2}}, 4);
  const Heart heart(alone, {}, World());
  const Point septum = detail::typical_septum(
      detail::TrunkFit(detail::posed(heart), detail::skin_points(typical().electrodes))());
  CHECK(septum.x() > 0.98);
  const Point site = heart.with_septum_towards(septum).position({.rotational = 0});
  CHECK(site.head<2>().normalized().x() > 0.98);
}

}  // namespace generic_anatomy_test

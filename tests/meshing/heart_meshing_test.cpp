#include "precordia/meshing/heart_meshing.hpp"

#include <random>

#include "precordia/anatomy/detail/heart_shape.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/ideal_heart.hpp"
#include "support/segmented_heart.hpp"
#include "support/voxel_heart.hpp"
#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/meshing.hpp"
#endif

namespace heart_meshing_test {
using namespace precordia;
using support::ideal_labels, support::IdealHeart, support::tagged_surface, support::volume_of;

const Mesh& ideal_mesh() {
  static const Mesh mesh = mesh_heart(IdealHeart().image({1, 1, 1}), ideal_labels, 3);
  return mesh;
}

/// How far the left endocardium lies from the true one, as an rms in mm.
double roughness(const Mesh& heart, const Eigen::Affine3d& to_own = Eigen::Affine3d::Identity()) {
  double sum = 0, points = 0;
  for (const Index node : detail::nodes_of(tagged_surface(heart, lv_tag).triangles)) {
    const Point p = to_own * heart.nodes[node];
    if (p.z() < -50 || p.z() > -4) continue;
    sum += std::pow(p.head<2>().norm() - 22 * std::sqrt(1 - std::pow(p.z() / 66, 2)), 2);
    ++points;
  }
  return std::sqrt(sum / points);
}

TEST_CASE("an image gives back its heart, in any axes and with either handedness", "[images]") {
  const double side = GENERATE(1.0, -1.0);
  const Eigen::Affine3d to_world = Eigen::Translation3d(50, -200, 7) *
                                   Eigen::AngleAxisd(1, Point(1, 2, 3).normalized()) *
                                   Eigen::Scaling(Point(1, side, 1));
  const Mesh heart = mesh_heart(IdealHeart().image({0.9, 1.5, 1.2}, to_world), ideal_labels, 3);
  CHECK(volume_of(heart) == Approx(IdealHeart().volume()).epsilon(0.02));
  CHECK(roughness(heart, to_world.inverse()) < 0.25);
  CHECK(detail::signed_volume(heart.nodes, heart.tetrahedra[0]) > 0);
  const detail::HeartShape shape =
      detail::shape_of(heart, {epicardium_tag, lv_tag, rv_tag, base_tag});
  CHECK(shape.warnings.empty());
  CHECK(shape.axis.up.dot(to_world.linear().col(2)) > 0.999);
  CHECK(shape.axis.septal.dot(to_world.linear().col(0)) > 0.999);
}

TEST_CASE("thick slices are aligned, and leave no steps", "[images]") {
  LabelImage image = IdealHeart().image({1.5, 1.5, 10});
  // These shifts have no trend, which no method could tell from the heart's own axis.
  const std::array shifts{0, 0, 2, -2, -1, 2, -2, 1, 0};
  const int pixels = image.size[0] * image.size[1];
  for (int k = 0; k < image.size[2]; ++k) {
    const auto slice =
        std::span(image.labels).subspan(static_cast<std::size_t>(k) * pixels, pixels);
    std::ranges::rotate(slice, slice.begin() + (pixels + shifts.at(k)) % pixels);
  }
  const Mesh heart = mesh_heart(image, ideal_labels, 3);
  CHECK(volume_of(heart) == Approx(IdealHeart().volume()).epsilon(0.04));
  CHECK(roughness(heart) < 0.6);  // 1.5 without the alignment
  CHECK(detail::shape_of(heart, {}).warnings.empty());
}

TEST_CASE("a wall without a label is grown, and stray voxels are dropped", "[images]") {
  LabelImage image = IdealHeart{.has_rv_wall = false}.image({1, 1, GENERATE(1.0, 10.0)});
  std::mt19937 random(3);
  for (int stray = 0; stray < 150; ++stray)
    image.labels[random() % image.labels.size()] = random() % 4;
  HeartLabels labels = ideal_labels;
  labels.rv_wall = 4;
  std::string warnings;
  const Mesh heart =
      mesh_heart(image, labels, 3, [&](const std::string& said) { warnings += said; });
  CHECK_THAT(warnings, says("grown from the blood, 4 mm thick"));
  const double left = IdealHeart{.has_right = false}.volume();
  CHECK(volume_of(heart) - left == Approx(IdealHeart().volume() - left).epsilon(0.12));
  const detail::HeartShape shape = detail::shape_of(heart, {});
  CHECK(shape.warnings.empty());
  CHECK(std::ranges::any_of(shape.rims, [&](Index node) { return heart.nodes[node].x() > 60; }));
}

/// Gives the voxels of some slices that have the label `from`, or any if that is 0, the label `to`.
void relabel(LabelImage& image, int first, int slices, int from, std::uint16_t to) {
  const int pixels = image.size[0] * image.size[1];
  for (int voxel = first * pixels; voxel < (first + slices) * pixels; ++voxel) {
    if (from == 0 || image.labels[voxel] == from) image.labels[voxel] = to;
  }
}

TEST_CASE("a slice that lacks a label is filled in, and a wider gap is named", "[images]") {
  const LabelImage whole = IdealHeart{.has_rv_wall = false}.image({1.5, 1.5, 10});
  std::string warnings;
  const auto volume = [&warnings](const LabelImage& image) {
    warnings.clear();
    return volume_of(
        mesh_heart(image, ideal_labels, 3, [&](const std::string& said) { warnings += said; }));
  };
  const double wanted = volume(whole);
  CHECK_THAT(warnings, !says("slice") && !says("pieces"));
  for (const auto& [label, lacking] :
       {std::pair(1, "rv,"), {2, "myocardium,"}, {0, "lv and rv and myocardium,"}}) {
    LabelImage image = whole;
    relabel(image, 5, 1, label, 0);
    CHECK(volume(image) == Approx(wanted).epsilon(0.02));
    CHECK_THAT(warnings, says("-25) mm lacks " + std::string(lacking)));
  }
  LabelImage parted = whole;
  relabel(parted, 4, 3, 1, 0);
  volume(parted);
  CHECK_THAT(warnings, says("rv falls into pieces"));
}

TEST_CASE("the base is found in slices that miss the apex and end in an outflow tract",
          "[images]") {
  LabelImage image = IdealHeart{.has_rv_wall = false}.image({1.5, 1.5, 10});
  relabel(image, 0, 3, 0, 0);
  for (int i = 28; i < 34; ++i) {
    for (int j = 27; j < 33; ++j) image.labels[i + image.size[0] * (j + 8 * image.size[1])] = 3;
  }
  const double side = GENERATE(1.0, -1.0);
  if (side < 0) std::ranges::reverse(image.labels);
  const detail::HeartShape shape = detail::shape_of(mesh_heart(image, ideal_labels, 3), {});
  CHECK(shape.warnings.empty());
  CHECK(side * shape.axis.up.z() > 0.95);
}

TEST_CASE("labels that do not quite touch are joined, however fine the pixels", "[images]") {
  LabelImage image = IdealHeart{.has_rv_wall = false}.image({0.5, 0.5, 3});
  const double wanted = volume_of(mesh_heart(image, ideal_labels, 3));
  const detail::VoxelGrid grid{image.size};
  for (Index voxel = 0; voxel < grid.voxels(); ++voxel) {
    if (image.labels[voxel] == 1 &&
        IdealHeart::within(image.to_world * grid.centre(voxel), 0, {33.5, 33.5, 77}))
      image.labels[voxel] = 0;
  }
  CHECK(volume_of(mesh_heart(image, ideal_labels, 3)) == Approx(wanted).epsilon(0.07));
}

TEST_CASE("an image that is no heart is refused", "[images]") {
  LabelImage image = IdealHeart{.has_rv_wall = false}.image({2, 2, 2});
  const auto refused = [&](const HeartLabels& labels, const std::string& message) {
    CHECK_THROWS_WITH(mesh_heart(image, labels), says("ideal.nii: ") && says(message));
  };
  refused({{3}, {5}, {2}}, "no voxel has the label 5, which rv names. Use its own labels: 1, 2, 3");
  refused({{3}, {3}, {2}}, "named twice");
  refused({{3}, {1}, {}}, "no label is named for myocardium");
  refused({{1}, {3}, {2}}, "Exchange lv and rv");
  refused({{2}, {1}, {3}}, "no left ventricle");
  LabelImage flat = IdealHeart{.has_rv_wall = false}.image({1, 1, 1});
  const detail::VoxelGrid grid{flat.size};
  for (Index voxel = 0; voxel < grid.voxels(); ++voxel) {
    if (!IdealHeart::within(flat.to_world * grid.centre(voxel), 0, {33, 33, 75}))
      flat.labels[voxel] = 0;
  }
  CHECK_THROWS_WITH(mesh_heart(flat, ideal_labels, 3), says("the mesh has no right cavity"));
  image.to_world.scale(0.1);
  refused(ideal_labels, "no human heart");
  image.to_world.scale(10);
  std::mt19937 random(1);
  for (std::uint16_t& label : image.labels) label = random() % 20 == 0 ? 1 + random() % 3 : 0;
  refused(ideal_labels, "scattered specks");
  for (std::uint16_t& label : image.labels) label = random() % 1000;
  refused(ideal_labels, "no label image");
}

/// Half of an ellipsoid below z = `top`, with its triangles wound at random and not joined.
Mesh cup(const std::string& name, const Point& radii, double top = 0, bool lid = false) {
  constexpr int around = 48, down = 16;
  const auto at = [&](int i, int j) -> Point {
    if (j < 0) return {0, 0, top};
    const double turn = 360 * detail::degree * (i % around) / around,
                 dip = 90 * detail::degree * j / down;
    return Point(std::cos(dip) * std::cos(turn), std::cos(dip) * std::sin(turn), -std::sin(dip))
               .cwiseProduct(radii) +
           Point(0, 0, top);
  };
  std::mt19937 random(5);
  Mesh surface{.name = name};
  for (int k = lid ? -2 * around : 0; k < 2 * around * down; ++k) {
    const int i = (k + 2 * around) / 2 % around, j = (k + 2 * around) / 2 / around - 1;
    std::array corners{at(i, j), at(i + 1, j + 1), k % 2 == 0 ? at(i + 1, j) : at(i, j + 1)};
    std::ranges::shuffle(corners, random);
    const Index first = detail::count(surface.nodes);
    surface.nodes.insert(surface.nodes.end(), corners.begin(), corners.end());
    surface.triangles.push_back({first, first + 1, first + 2});
  }
  return surface;
}

TEST_CASE("open surfaces are joined by a base", "[images]") {
  const bool lids = GENERATE(false, true);
  const Mesh heart = mesh_heart(
      WallSurfaces{{cup("epi", {32, 32, 74}, 0, lids)}, {cup("lv", {22, 22, 66}, 0, lids)}}, 3);
  CHECK(volume_of(heart) ==
        Approx(2 * std::numbers::pi / 3 * (32 * 32 * 74 - 22 * 22 * 66)).epsilon(0.02));
  CHECK(roughness(heart) < 0.15);
  Point base = Point::Zero();
  for (const Triangle& t : tagged_surface(heart, base_tag).triangles)
    base += detail::area_vector(heart.nodes, t);
  // Its blunt edges are shared with the wall's faces.
  CHECK(base.z() == Approx(std::numbers::pi * (32 * 32 - 22 * 22)).epsilon(0.12));
}

TEST_CASE("two ventricles come back from their three surfaces", "[images]") {
  const Mesh& given = ideal_mesh();
  const Mesh heart = mesh_heart(
      WallSurfaces{
          {tagged_surface(given, 1)}, {tagged_surface(given, 2)}, {tagged_surface(given, 3)}},
      3);
  CHECK(volume_of(heart) == Approx(volume_of(given)).epsilon(0.03));
  CHECK(detail::shape_of(heart, {epicardium_tag, lv_tag, rv_tag, base_tag}).warnings.empty());
}

TEST_CASE("surfaces that bound no wall are refused", "[images]") {
  const Mesh epicardium = cup("epi", {32, 32, 74}), left = cup("lv", {22, 22, 66});
  CHECK_THROWS_WITH(mesh_heart(WallSurfaces{{epicardium}, {cup("lv", {22, 22, 78})}}),
                    says("lv: crosses epi at ("));
  CHECK_THROWS_WITH(mesh_heart(WallSurfaces{{left}, {epicardium}}),
                    says("epi: lies outside the epicardium"));
  CHECK_THROWS_WITH(mesh_heart(WallSurfaces{{epicardium}, {left}, {cup("rv", {15, 15, 50})}}),
                    says("rv: lines the same cavity as lv"));
  CHECK_THROWS_WITH(mesh_heart(WallSurfaces{{epicardium}, {left}}, 0.01),
                    says("the heart size is 0.01"));
}

TEST_CASE("a left ventricle alone is found from its shape, and two joined cavities are not",
          "[images]") {
  Mesh alone = mesh_heart(IdealHeart{.has_right = false}.image({1.5, 1.5, 1.5}), {{3}, {}, {2}}, 3);
  const std::size_t tagged = tagged_surface(alone, lv_tag).triangles.size();
  alone.triangle_tags.assign(alone.triangles.size(), 0);
  const detail::HeartShape shape = detail::shape_of(alone, {});
  CHECK(shape.surfaces.lv.size() == Approx(tagged).epsilon(0.05));
  REQUIRE(shape.warnings.size() == 1);
  CHECK_THAT(shape.warnings[0], says("a left ventricle alone"));

  Mesh joined = ideal_mesh();
  for (Index e = 0; e < detail::count(joined.tetrahedra); ++e) {
    const Point p = detail::centroid(joined.nodes, joined.tetrahedra[e]);
    joined.tetrahedron_tags[e] =
        p.x() > 10 && p.x() < 36 && std::abs(p.y()) < 18 && p.z() > -30 ? 0 : 1;
  }
  CHECK_THROWS_WITH(detail::detect_surfaces(
                        detail::extracted(joined, "joined", [](int tag) { return tag == 1; })),
                    says("heart.surfaces"));
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("a real heart comes back from shifted short-axis slices", "[images]") {
  const Mesh given = read_mesh(reference("data/subject/heart_4mm.msh"));
  const Point axis = detail::shape_of(given, {}).axis.up;
  const Mesh heart =
      mesh_heart(support::segmented(given, axis, {1.4, 1.4, 10}, 2), ideal_labels, 3);
  CHECK(volume_of(heart) == Approx(volume_of(given)).epsilon(0.03));
  CHECK(detail::shape_of(heart, {}).axis.up.dot(axis) > std::cos(8 * detail::degree));
}
#endif

#ifdef PRECORDIA_HAS_GMSH
TEST_CASE("a heart of voxels is smoothed, and keeps its volume and tags", "[images]") {
  const Mesh voxels = voxel_heart(2);
  const Mesh heart = mesh_heart(voxels, 2.5);
  CHECK(volume_of(heart) == Approx(volume_of(voxels)).epsilon(0.02));
  CHECK(detail::shape_of(heart, {1, 2, 3, 4, {.epi = {5}}}).warnings.empty());
}

TEST_CASE("a closed surface alone is meshed and tagged", "[images]") {
  const Mesh& given = ideal_mesh();
  const Mesh heart = mesh_heart(Mesh{.nodes = given.nodes, .triangles = given.triangles}, 3);
  CHECK(volume_of(heart) == Approx(volume_of(given)).epsilon(0.02));
  CHECK(roughness(heart) < 0.25);
}
#endif

}  // namespace heart_meshing_test

#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/builtin.hpp"

#include <algorithm>
#include <clocale>
#include <cmath>
#include <limits>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "support/catch.hpp"
#include "support/gmsh_shapes.hpp"

namespace builtin_test {
using namespace precordia;
using detail::degree;
using Triangles = std::vector<Triangle>;

const Anatomy& anatomy() {
  static const Anatomy meshed = builtin_anatomy({.heart = 3, .cavity = 5});
  return meshed;
}

Triangles tagged(const Mesh& mesh, const std::set<int>& tags) {
  Triangles found;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    if (tags.contains(mesh.triangle_tags[t])) found.push_back(mesh.triangles[t]);
  }
  return found;
}

Mesh region(const Mesh& mesh, int tag) {
  Mesh part{.nodes = mesh.nodes};
  for (std::size_t t = 0; t < mesh.tetrahedra.size(); ++t) {
    if (mesh.tetrahedron_tags[t] == tag) part.tetrahedra.push_back(mesh.tetrahedra[t]);
  }
  return part;
}

/// The volume of each connected piece, in mL.
std::vector<double> volumes(const Mesh& mesh) {
  const auto piece = detail::connected_parts(detail::count(mesh.nodes), mesh.tetrahedra);
  std::map<Index, double> sums;
  for (const Tetrahedron& t : mesh.tetrahedra) {
    sums[piece[t[0]]] += detail::signed_volume(mesh.nodes, t) / 1000;
  }
  std::vector<double> result;
  result.reserve(sums.size());
  for (const auto& [first, volume] : sums) result.push_back(volume);
  return result;
}

/// From each node of `from` to the surface `to`, in increasing order.
std::vector<double> distances(const Mesh& a, const Triangles& from, const Mesh& b,
                              const Triangles& to) {
  const detail::SurfaceSearch search(b.nodes, to);
  std::vector<double> result;
  for (const Index n : detail::nodes_of(from))
    result.push_back(search.closest(a.nodes[n]).distance);
  std::ranges::sort(result);
  return result;
}

double median(const std::vector<double>& sorted) { return sorted[sorted.size() / 2]; }

Point centre(const Mesh& mesh, const Triangles& triangles) {
  Point sum = Point::Zero();
  double area = 0;
  for (const Triangle& t : triangles) {
    const double weight = detail::area_vector(mesh.nodes, t).norm();
    sum += weight * detail::centroid(mesh.nodes, t);
    area += weight;
  }
  return sum / area;
}

Eigen::AlignedBox3d bounds(const Mesh& mesh) {
  Eigen::AlignedBox3d box;
  for (const Point& node : mesh.nodes) box.extend(node);
  return box;
}

/// The least mean ratio: 1 for a regular tetrahedron, 0 for a flat one.
double worst_quality(const Mesh& mesh) {
  double worst = 1;
  for (const Tetrahedron& t : mesh.tetrahedra) {
    double squares = 0;
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < i; ++j) squares += (mesh.nodes[t[i]] - mesh.nodes[t[j]]).squaredNorm();
    }
    const double volume = detail::signed_volume(mesh.nodes, t);
    worst = std::min(worst, 12 * std::cbrt(9 * volume * std::abs(volume)) / squares);
  }
  return worst;
}

std::multiset<Triangle> as_set(const Triangles& triangles) {
  std::multiset<Triangle> result;
  for (const Triangle& t : triangles) result.insert(detail::sorted(t));
  return result;
}

void check_sound(const Mesh& mesh) {
  CHECK((as_set(mesh.triangles) == as_set(detail::boundary_triangles(mesh))));
  CHECK(detail::nodes_of(mesh.tetrahedra).size() == mesh.nodes.size());
  CHECK(volumes(mesh).size() == 1);
}

void check_fit(const Anatomy& meshed, double gap) {
  const auto& [heart, torso, electrodes] = meshed;
  check_sound(heart);
  check_sound(torso);
  CHECK(worst_quality(heart) > 0.2);
  CHECK(worst_quality(torso) > 0.1);
  for (const int tag : {1, 2, 3, 4}) {
    CHECK(distances(heart, tagged(heart, {tag}), torso, tagged(torso, {tag})).back() < gap);
    CHECK(distances(torso, tagged(torso, {tag}), heart, tagged(heart, {tag})).back() < gap);
  }
  // Matching nodes would lie on the other surface.
  CHECK(median(distances(torso, tagged(torso, {1, 2, 3}), heart, heart.triangles)) > 1e-3);
  const detail::SurfaceSearch skin(torso.nodes, tagged(torso, {5}));
  for (const NamedPoint& site : electrodes) CHECK(skin.closest(site.position).distance < 1e-6);
}

TEST_CASE("The built-in meshes are sound, fully tagged, close and non-matching", "[anatomy]") {
  check_fit(anatomy(), 0.8);
  check_fit(builtin_anatomy({.heart = 5, .cavity = 5, .skin = 40}), 0.8);
}

TEST_CASE("The built-in organs have an adult's size", "[anatomy]") {
  const auto& [heart, torso, electrodes] = anatomy();
  CHECK(volumes(region(heart, 10)).at(0) == Approx(150).margin(20));
  const auto blood = volumes(region(torso, 22));
  const auto lungs = volumes(region(torso, 21));
  REQUIRE(blood.size() == 2);
  REQUIRE(lungs.size() == 2);
  for (const double volume : blood) CHECK(volume == Approx(115).margin(25));
  for (const double volume : lungs) CHECK(volume == Approx(2000).margin(500));
  CHECK(volumes(region(torso, 20)).size() == 1);
  CHECK((bounds(torso).sizes() - Point(220, 340, 550)).norm() < 10);

  const Triangles lv = tagged(heart, {2});
  const auto lv_wall = distances(heart, lv, heart, tagged(heart, {1, 3}));
  CHECK(median(lv_wall) == Approx(10).margin(1));
  CHECK(lv_wall.front() == Approx(7).margin(1));
  CHECK(distances(heart, lv, heart, tagged(heart, {3})).front() > 8);
  const auto rv_wall = distances(heart, tagged(heart, {3}), heart, tagged(heart, {1}));
  CHECK(rv_wall.front() > 4);
  CHECK(median(rv_wall) < 5);
}

TEST_CASE("The built-in heart lies as in a normal chest", "[anatomy]") {
  const auto& [heart, torso, electrodes] = anatomy();
  const Point lv = centre(heart, tagged(heart, {2}));
  const Point rv = centre(heart, tagged(heart, {3}));
  const Triangle base = tagged(heart, {4}).front();
  const Point normal = detail::area_vector(heart.nodes, base).normalized();
  const Point axis = normal.dot(lv - heart.nodes[base[0]]) > 0 ? normal : Point(-normal);
  CHECK(std::atan2(axis.y(), axis.x()) / degree == Approx(42.5).margin(2.5));
  CHECK(std::asin(-axis.z()) / degree == Approx(32.5).margin(2.5));
  CHECK(rv.x() > lv.x() + 10);
  CHECK(rv.y() < lv.y() - 10);
  CHECK(bounds(heart).max().y() / bounds(heart).sizes().y() == Approx(0.67).margin(0.05));

  const auto across = [&axis](const Point& v) { return axis.cross(v).normalized(); };
  double half_wrap = 0;
  for (const Index node : detail::nodes_of(tagged(heart, {3}))) {
    const double cosine = across(heart.nodes[node] - lv).dot(across(rv - lv));
    half_wrap = std::max(half_wrap, std::acos(std::min(cosine, 1.0)));
  }
  CHECK(2 * half_wrap / degree == Approx(140).margin(12));

  const Triangles skin = tagged(torso, {5});
  const Triangles lungs = detail::boundary_triangles(region(torso, 21));
  CHECK(distances(heart, heart.triangles, torso, skin).front() == Approx(20).margin(5));
  CHECK(distances(heart, heart.triangles, torso, lungs).front() > 8);
  CHECK(distances(torso, lungs, torso, skin).front() > 8);
  const detail::RayCaster to_lung(torso.nodes, lungs);
  for (int v = 3; v < 7; ++v) {
    const Point path = lv - electrodes[v].position;
    CHECK(to_lung.first_hit(electrodes[v].position, path.normalized()).distance > path.norm());
  }
}

TEST_CASE("The built-in electrodes are at the standard places", "[anatomy]") {
  std::map<std::string, Point> at;
  for (const NamedPoint& site : anatomy().electrodes) at[site.name] = site.position;
  REQUIRE(at.size() == 9);
  CHECK(at.at("V1").y() == Approx(-25).margin(5));
  CHECK(at.at("V2").y() == Approx(25).margin(5));
  CHECK((at.at("V3") - (at.at("V2") + at.at("V4")) / 2).norm() < 6);
  CHECK(at.at("V4").y() == Approx(90).margin(10));
  CHECK(at.at("V4").z() < at.at("V2").z() - 25);
  CHECK(at.at("V5").z() == Approx(at.at("V4").z()));
  CHECK(at.at("V6").z() == Approx(at.at("V4").z()));
  CHECK(at.at("V6").x() == Approx(0).margin(5));
  const Eigen::AlignedBox3d heart = bounds(anatomy().heart);
  CHECK((at.at("RA").y() < -150 && at.at("RA").z() > heart.max().z() + 50));
  CHECK((at.at("LA").y() > 150 && at.at("LA").z() > heart.max().z() + 50));
  CHECK((at.at("LL").y() > 50 && at.at("LL").z() < heart.min().z() - 150));
}

TEST_CASE("The built-in heart is the same each time", "[anatomy]") {
  const Mesh again = detail::builtin::heart(3);
  CHECK((again.nodes == anatomy().heart.nodes));
  CHECK((again.tetrahedra == anatomy().heart.tetrahedra));
}

TEST_CASE("Absurd sizes for the built-in anatomy are refused", "[anatomy]") {
  const double size = GENERATE(0.0, -2.0, 0.002, 200.0, std::numeric_limits<double>::quiet_NaN());
  CHECK_THROWS_AS(builtin_anatomy({.heart = size}), InputError);
  CHECK_THROWS_WITH(builtin_anatomy({.cavity = size}), says("cavity size is"));
  CHECK_THROWS_WITH(builtin_anatomy({.skin = size}), says("give 4 to 50"));
}

TEST_CASE("The test shapes have their exact volumes", "[anatomy]") {
  constexpr double unit_ball = 240 * degree / 1000;  // mL
  CHECK(volumes(unstructured_slab({20, 10, 5}, 2)).at(0) == Approx(1));
  CHECK(volumes(ball(10, 2)).at(0) == Approx(1000 * unit_ball).epsilon(0.02));
  const Mesh hollow = shell(10, 20, 2, 4);
  check_sound(hollow);
  CHECK(volumes(hollow).at(0) == Approx(7000 * unit_ball).epsilon(0.02));
  const auto [core, around] = matching_ball_and_shell(10, 20, 2, 4);
  CHECK(distances(core, core.triangles, around, tagged(around, {1})).back() < 1e-9);
  CHECK(distances(core, core.triangles, hollow, tagged(hollow, {1})).back() > 0.01);
}

TEST_CASE("Gmsh's failures are Errors, and leave it usable", "[anatomy]") {
  const std::string locale = std::setlocale(LC_ALL, nullptr);
  CHECK_THROWS_AS(ball(-1, 1), Error);
  const auto open_surface = [](detail::GmshSession& session) {
    const int disk = gmsh::model::occ::addDisk(0, 0, 0, 1, 1);
    gmsh::model::occ::synchronize();
    const int volume = gmsh::model::geo::addVolume({gmsh::model::geo::addSurfaceLoop({disk})});
    gmsh::model::geo::synchronize();
    session.generate();
    return session.mesh({{3, volume, 1}});
  };
  CHECK_THROWS_WITH(detail::with_gmsh("a disk", open_surface), says("could not mesh a disk"));
  check_sound(ball(10, 4));
  CHECK(std::setlocale(LC_ALL, nullptr) == locale);
}

TEST_CASE("A host that uses Gmsh keeps its model and options", "[anatomy]") {
  const Mesh alone = ball(10, 4);
  detail::with_gmsh("the host's", [&alone](detail::GmshSession& host) {
    host.set("Mesh.ElementOrder", 2);
    gmsh::model::occ::addBox(0, 0, 0, 1, 1, 1);
    gmsh::model::occ::synchronize();
    CHECK((ball(10, 4).nodes == alone.nodes));
    double order = 0;
    gmsh::option::getNumber("Mesh.ElementOrder", order);
    CHECK(order == 2);
    gmsh::vectorpair faces;
    gmsh::model::getEntities(faces, 2);
    CHECK(faces.size() == 6);
  });
}

}  // namespace builtin_test
#endif

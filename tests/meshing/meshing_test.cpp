#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/meshing.hpp"

#include <numbers>
#include <random>

#include "precordia/mesh/slab.hpp"
#include "support/catch.hpp"
#include "support/gmsh_shapes.hpp"

namespace meshing_test {
using namespace precordia;

/// As STL has it: every triangle with vertices of its own, here also wound at random.
Mesh soup(const Mesh& solid, const std::string& name, const Point& shift = Point::Zero()) {
  std::mt19937 random(7);
  Mesh surface{.name = name};
  for (Triangle corners : detail::boundary_triangles(solid)) {
    std::ranges::shuffle(corners, random);
    const Index first = detail::count(surface.nodes);
    for (const Index node : corners)
      surface.nodes.push_back((solid.nodes[node] + shift).cast<float>().cast<double>());
    surface.triangles.push_back({first, first + 1, first + 2});
  }
  return surface;
}

Mesh cube(const std::string& name, const Point& from, double side) {
  return soup(slab(Point::Constant(side), side), name, from);
}

double volume(const Mesh& mesh, int tag) {
  double total = 0;
  for (Index e = 0; e < detail::count(mesh.tetrahedra); ++e) {
    if (mesh.tetrahedron_tags[e] == tag)
      total += std::abs(detail::signed_volume(mesh.nodes, mesh.tetrahedra[e]));
  }
  return total;
}

struct Patch {
  double area = 0;
  double edge = 0;
  int triangles = 0;
};

Patch patch(const Mesh& mesh, int tag) {
  Patch found;
  for (Index t = 0; t < detail::count(mesh.triangles); ++t) {
    if (mesh.triangle_tags[t] != tag) continue;
    found.area += detail::area_vector(mesh.nodes, mesh.triangles[t]).norm();
    ++found.triangles;
  }
  found.edge = std::sqrt(found.area / found.triangles * 4 / std::numbers::sqrt3);
  return found;
}

/// The blood shares two triangles with the heart, and the heart's lowest two have a tag of their
/// own.
AnatomySurfaces cubes() {
  AnatomySurfaces surfaces{
      cube("heart", {20, 20, 20}, 20),
      cube("skin", {0, 0, 0}, 80),
      {{cube("blood", {40, 20, 20}, 20), blood_tag}, {cube("lung", {10, 50, 10}, 15), lung_tag}}};
  for (const Triangle& t : surfaces.heart.triangles)
    surfaces.heart.triangle_tags.push_back(detail::centroid(surfaces.heart.nodes, t).z() < 21 ? 7
                                                                                              : 3);
  return surfaces;
}

TEST_CASE("coarse surfaces keep their shapes and tags at the sizes asked for", "[meshing]") {
  const Meshes meshes = GENERATE(Meshes::independent, Meshes::matching);
  const Anatomy anatomy = mesh_anatomy(cubes(), {.heart = 2.5, .cavity = 4, .skin = 16}, meshes);
  CHECK(volume(anatomy.heart, myocardium_tag) == Approx(8000));
  CHECK(volume(anatomy.torso, blood_tag) == Approx(8000));
  CHECK(volume(anatomy.torso, lung_tag) == Approx(15 * 15 * 15));
  CHECK(volume(anatomy.torso, body_tag) == Approx(80 * 80 * 80 - 16000 - 15 * 15 * 15));
  CHECK(patch(anatomy.heart, 7).area == Approx(400));
  CHECK(patch(anatomy.torso, 7).area == Approx(400));
  CHECK(patch(anatomy.torso, 3).area == Approx(2000));
  CHECK(patch(anatomy.heart, 3).edge == Approx(2.5).epsilon(0.15));
  CHECK(patch(anatomy.torso, 3).edge == Approx(meshes == Meshes::matching ? 2.5 : 4).epsilon(0.2));
  CHECK(patch(anatomy.torso, skin_tag).edge == Approx(16).epsilon(0.2));
  CHECK(detail::element_size(anatomy.heart) == Approx(2.5).epsilon(0.4));
  const auto shared =
      std::ranges::count_if(detail::nodes_of(anatomy.heart.triangles), [&](Index node) {
        return std::ranges::count(anatomy.torso.nodes, anatomy.heart.nodes[node]) > 0;
      });
  CHECK((shared == detail::count(detail::nodes_of(anatomy.heart.triangles))) ==
        (meshes == Meshes::matching));
}

TEST_CASE("fine surfaces are coarsened, and stay apart where they are close", "[meshing]") {
  const double gap = GENERATE(10.0, 0.15);
  const Anatomy anatomy =
      mesh_anatomy({soup(ball(10, 0.8), "heart", {20 - gap, 0, 0}), soup(ball(30, 2), "skin")},
                   {.heart = 2, .cavity = 3, .skin = 8});
  const double sphere = 4 * std::numbers::pi / 3;
  CHECK(volume(anatomy.heart, myocardium_tag) == Approx(1000 * sphere).epsilon(0.025));
  CHECK(volume(anatomy.torso, body_tag) == Approx(26000 * sphere).epsilon(0.04));
  CHECK(patch(anatomy.heart, epicardium_tag).edge == Approx(2).epsilon(0.2));
  CHECK(patch(anatomy.torso, epicardium_tag).area == Approx(300 * sphere).epsilon(0.03));
  if (gap > 1) CHECK(patch(anatomy.torso, skin_tag).edge == Approx(8).epsilon(0.2));
}

TEST_CASE("a surface of voxels, with a slit that closes, is meshed", "[meshing]") {
  Mesh voxels = slab({36, 36, 36}, 1.5);
  std::erase_if(voxels.tetrahedra, [&voxels](const Tetrahedron& t) {
    const Point at = voxels.nodes[t[0]] - Point(17, 17, 17);
    return at.norm() > 16 || ((at - Point(3, 0, 0)).norm() < 10 && at.norm() > 9);
  });
  voxels.tetrahedron_tags.assign(voxels.tetrahedra.size(), myocardium_tag);
  const Anatomy anatomy = mesh_anatomy({soup(voxels, "heart"), cube("skin", {-20, -20, -20}, 80)},
                                       {.heart = 3, .cavity = 4, .skin = 30});
  CHECK(volume(anatomy.heart, myocardium_tag) ==
        Approx(volume(voxels, myocardium_tag)).epsilon(0.05));
  CHECK(volume(anatomy.torso, body_tag) ==
        Approx(80 * 80 * 80 - volume(voxels, myocardium_tag)).epsilon(0.003));
}

TEST_CASE("blood within a solid heart is left out of the myocardium", "[meshing]") {
  AnatomySurfaces surfaces = cubes();
  surfaces.organs = {{cube("blood", {25, 25, 25}, 10), blood_tag}};
  const Anatomy anatomy = mesh_anatomy(surfaces, {.heart = 4, .cavity = 5, .skin = 30});
  CHECK(volume(anatomy.heart, myocardium_tag) == Approx(7000));
  CHECK(volume(anatomy.torso, blood_tag) == Approx(1000));
}

TEST_CASE("a faulty surface is refused, with the place", "[meshing]") {
  AnatomySurfaces surfaces = cubes();
  AnatomySizes sizes;
  const auto refused = [&](const std::string& message) {
    CHECK_THROWS_WITH(mesh_anatomy(surfaces, sizes), says(message));
  };
  SECTION("open") {
    surfaces.skin.triangles.pop_back();
    refused("skin: is open at the edge from (");
  }
  SECTION("through another") {
    surfaces.organs[1].surface = cube("lung", {10, 33, 12}, 15);
    refused("intersects");
  }
  SECTION("against another") {
    surfaces.organs[1].surface = cube("lung", {22, 40, 23}, 15);
    refused("lung: intersects heart at (");
  }
  SECTION("through itself") {
    std::ranges::replace(surfaces.organs[1].surface.nodes, Point(10, 50, 10), Point(30, 60, 18));
    refused("lung: intersects itself at (");
  }
  SECTION("outside") {
    surfaces.organs[1].surface = cube("lung", {100, 0, 0}, 15);
    refused("lung: lies outside skin at (");
  }
  SECTION("a size in the wrong unit") {
    sizes.heart = 0.002;
    refused("the heart size is 0.002");
  }
}

}  // namespace meshing_test
#endif

#include "precordia/io/mesh/mesh_file.hpp"

#include <cmath>
#include <limits>
#include <random>

#include "support/catch.hpp"
#include "support/files.hpp"

namespace mesh_file_test {
using namespace precordia;

Mesh random_strip() {
  std::mt19937 random(3);
  std::normal_distribution<double> coordinate(0, 100);
  Mesh mesh;
  for (Index i = 0; i < 60; ++i) {
    mesh.nodes.push_back({coordinate(random), coordinate(random), coordinate(random)});
    if (i < 5) continue;
    mesh.tetrahedra.push_back({i, i - 2, i - 1, i - 3});
    mesh.tetrahedron_tags.push_back(static_cast<int>(random() % 3));
    mesh.triangles.push_back({i - 1, i, i - 2});
    mesh.triangle_tags.push_back(static_cast<int>(random() % 4));
  }
  return mesh;
}

TEST_CASE("A written mesh reads back exactly", "[io]") {
  const Scratch scratch;
  const Mesh mesh = random_strip();
  write_mesh(scratch / "strip.MSH", mesh);
  const Mesh back = read_mesh(scratch / "strip.MSH");
  CHECK(back.name == (scratch / "strip.MSH").string());
  CHECK(back.nodes == mesh.nodes);
  REQUIRE(back.tetrahedra.size() == mesh.tetrahedra.size());
  for (std::size_t e = 0; e < back.tetrahedra.size(); ++e) {
    if (detail::signed_volume(mesh.nodes, mesh.tetrahedra[e]) > 0)
      CHECK(back.tetrahedra[e] == mesh.tetrahedra[e]);
    CHECK(std::ranges::is_permutation(back.tetrahedra[e], mesh.tetrahedra[e]));
  }
  CHECK(back.tetrahedron_tags == mesh.tetrahedron_tags);
  CHECK(back.triangles == mesh.triangles);
  CHECK(back.triangle_tags == mesh.triangle_tags);
}

TEST_CASE("Unknown extensions and broken meshes are refused", "[io]") {
  const Scratch scratch;
  Mesh mesh = random_strip();
  CHECK_THROWS_WITH(read_mesh(scratch.write("a.xyz", "")), says(".msh") && says(".ply"));
  CHECK_THROWS_WITH(write_mesh(scratch / "a.xyz", mesh), says(".msh"));
  mesh.tetrahedron_tags.pop_back();
  CHECK_THROWS_WITH(write_mesh(scratch / "a.msh", mesh), says("54 tags for 55 tetrahedra"));
  mesh.triangles[0][0] = 60;
  CHECK_THROWS_WITH(write_mesh(scratch / "a.msh", mesh), says("node 60"));
  mesh.nodes[2].x() = std::numeric_limits<double>::infinity();
  CHECK_THROWS_WITH(write_mesh(scratch / "a.msh", mesh), says("node 2 lies at"));
  CHECK_FALSE(std::filesystem::exists(scratch / "a.msh"));
}

#ifdef PRECORDIA_REFERENCE_DIR
double volume_of(const Mesh& mesh) {
  double volume = 0;
  for (const auto& corners : mesh.tetrahedra) {
    volume += std::abs(detail::signed_volume(mesh.nodes, corners));
  }
  return volume;
}

TEST_CASE("A real heart's tetrahedra fill the surface that they were meshed from", "[io]") {
  const Mesh surface = read_mesh(reference("data/subject/ventricle.ply"));
  double enclosed = 0;
  for (const Triangle& corners : surface.triangles) {
    enclosed += surface.nodes[corners[0]].dot(detail::area_vector(surface.nodes, corners)) / 3;
  }
  const Mesh heart = read_mesh(reference("data/subject/heart_4mm.msh"));
  CHECK(heart.nodes.size() == 8167);
  CHECK(volume_of(heart) == Approx(std::abs(enclosed)).epsilon(1e-6));
  CHECK(std::ranges::count(heart.tetrahedron_tags, 10) == std::ssize(heart.tetrahedra));
}

TEST_CASE("Other programs' MSH files are read, or refused for their quadrilaterals", "[io]") {
  CHECK(volume_of(read_mesh(reference("data/formats/gmsh_simcardems/slab.msh"))) == Approx(10));
  for (const std::string form : {"2.2_ascii", "2.2_bin", "4.1_ascii", "4.1_bin"}) {
    CHECK_THROWS_WITH(read_mesh(reference("data/formats/gmsh_mshio/test_" + form + ".msh")),
                      says("quadrilaterals"));
  }
}
#endif

}  // namespace mesh_file_test

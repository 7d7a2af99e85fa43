#include "precordia/io/mesh/detail/surface_file.hpp"

#include <map>

#include "io/sample_files.hpp"
#include "support/catch.hpp"

namespace surface_file_test {
using namespace precordia;

TEST_CASE("A .vtx lists nodes from 0, with or without its grid's name", "[io]") {
  const Scratch scratch;
  CHECK(detail::read_vtx(scratch.write("a.vtx", "2\nintra\n7\n0\n")) == std::vector<Index>{7, 0});
  CHECK(detail::read_vtx(scratch.write("a.vtx", "# apex\r\n1\r\n4 0.5")) == std::vector<Index>{4});
  CHECK_THROWS_WITH(detail::read_vtx(scratch.write("a.vtx", "3\nextra\n7\n0\n")),
                    says("announces 3"));
  CHECK_THROWS_WITH(detail::read_vtx(scratch.write("a.vtx", "1\n-1\n")), says("a.vtx:2"));
}

TEST_CASE("Lists of triangles, of nodes and of positions tag the boundary", "[io]") {
  const Scratch scratch;
  Mesh mesh = read_mesh(sample_files::write(scratch, sample_files::carp()));
  detail::tag_surface(mesh, scratch.write("a.vtx", "4\nextra\n1\n2\n3\n4\n"), 5);
  detail::tag_surface(mesh, scratch.write("a.surf", "1\nTr 2 1 0\n1 more\nTr 4 3 2\n"), 6);
  detail::tag_surface(
      mesh, scratch.write("a.obj", "v 0 0 1\nv 9 9 9\nv 1e-6 0 0\nv 1 0 0\nf 1 3 4\n"), 9);
  std::map<Triangle, int> tags;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i)
    tags[detail::sorted(mesh.triangles[i])] = mesh.triangle_tags[i];
  CHECK(tags ==
        std::map<Triangle, int>{
            {{0, 1, 2}, 6}, {{2, 3, 4}, 6}, {{1, 2, 4}, 5}, {{1, 3, 4}, 5}, {{0, 1, 3}, 9}});
  CHECK(mesh.triangles.size() == 5);
  CHECK(mesh.element_fields.at("fibre").triangle_values.cols() == 5);

  CHECK_THROWS_WITH(detail::tag_surface(mesh, scratch.write("a.surf", "1\nTr 1 2 3\n"), 1),
                    says("no boundary triangle"));
  CHECK_THROWS_WITH(detail::tag_surface(mesh, scratch.write("a.vtx", "1\n5\n"), 1), says("node 5"));
  CHECK_THROWS_WITH(
      detail::tag_surface(mesh, scratch.write("a.obj", "v 0 0 0\nv 0 0 2\nv 1 0 0\nf 1 2 3\n"), 1),
      says("(0, 0, 2)"));
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("A real heart's surface files cover its boundary", "[io]") {
  Mesh mesh = read_mesh(reference("data/formats/kit_ldrb/heart.vtu"));
  for (const std::string name : {"epi", "lv", "base"})
    detail::tag_surface(mesh, reference("data/formats/kit_ldrb/" + name + ".obj"), 1);
  CHECK(mesh.triangles.size() == detail::boundary_triangles(mesh).size());
}
#endif

}  // namespace surface_file_test

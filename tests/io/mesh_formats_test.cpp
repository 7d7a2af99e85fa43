#include <random>

#include "io/mesh_bytes.hpp"
#include "io/sample_files.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "support/catch.hpp"

namespace mesh_formats_test {
using namespace precordia;
using namespace sample_files;
using mesh_bytes::replaced;

Mesh parse(const Files& files) {
  const Scratch scratch;
  return read_mesh(write(scratch, files));
}

/// The message for a sample with one piece of one of its files replaced.
std::string refusal(Files files, const std::string& from, const std::string& to, int file = 0) {
  files[file].second = replaced(files[file].second, from, to);
  try {
    parse(files);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::vector<double> numbers(const Eigen::MatrixXd& values) {
  return {values.data(), values.data() + values.size()};
}

TEST_CASE("Every volume format gives the same nodes, elements, tags and fibres", "[io]") {
  for (const Files& files : volumes()) {
    INFO(files[0].first << ' ' << detail::in_quotes(files[0].second));
    const Mesh mesh = parse(files);
    CHECK(mesh.nodes == std::vector<Point>{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}});
    CHECK(mesh.tetrahedra == std::vector<Tetrahedron>{{0, 1, 2, 3}, {1, 2, 3, 4}});
    CHECK(mesh.tetrahedron_tags == std::vector{7, 8});
    CHECK(mesh.triangles == std::vector<Triangle>{{0, 1, 2}});
    CHECK(mesh.triangle_tags == std::vector{3});
    CHECK(numbers(mesh.element_fields.at("fibre").values) == std::vector<double>{1, 0, 0, 0, 2, 0});
  }
  CHECK(numbers(parse(vtk_ascii()).node_fields.at("wall depth").values) ==
        std::vector<double>{1, 2, 3, 4, 5});
  CHECK(numbers(parse(gmsh_ascii()).node_fields.at("wall depth").values) ==
        std::vector<double>{1, 0, 0, 0, 5});
  CHECK(numbers(
            detail::tagged_part(parse(tetgen()), {8}, "tags").element_fields.at("sheet").values) ==
        std::vector<double>{0, 0, 1});
}

TEST_CASE("Every surface format gives the same square", "[io]") {
  const std::vector<Files> all = squares();
  for (std::size_t i = 0; i < all.size(); ++i) {
    INFO(i);
    const Mesh mesh = parse(all[i]);
    CHECK(mesh.nodes == std::vector<Point>{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}});
    REQUIRE(mesh.triangles.size() == 2);
    for (const Triangle& t : mesh.triangles)
      CHECK(detail::area_vector(mesh.nodes, t) == Point(0, 0, 0.5));
    CHECK(mesh.triangle_tags == (i < 2 ? std::vector{1, 2} : std::vector{0, 0}));
  }
}

TEST_CASE("A mesh of several files is found by any of them, or by their base name", "[io]") {
  const Scratch scratch;
  for (const auto& [extension, bytes] : carp()) scratch.write("a.b" + extension, bytes);
  for (const auto& [extension, bytes] : tetgen()) scratch.write("c.1" + extension, bytes);
  for (const std::string name : {"a.b", "a.b.elem", "a.b.lon", "c.1", "c.1.ele", "c.1.face"}) {
    CHECK(read_mesh(scratch / name).tetrahedra.size() == 2);
    CHECK(detail::usual_unit(scratch / name) == (name[0] == 'a' ? 1e-3 : 1));
  }
  CHECK_THROWS_WITH(parse({carp()[0]}), says("no .elem or .belem"));
  CHECK_THROWS_WITH(parse({tetgen()[1]}), says("no .node"));
}

TEST_CASE("Tags are left to the user where the usual names disagree or are missing", "[io]") {
  Files files = vtk_ascii();
  files[0].second +=
      "CELL_DATA 3\nSCALARS material float\n1 3 2\nSCALARS organ int\n4 5 6\nSCALARS size float\n1 "
      "1 .5\n";
  Mesh mesh = parse(files);
  CHECK(mesh.tetrahedron_tags == std::vector{0, 0});
  CHECK(mesh.triangle_tags == std::vector{3});
  use_as_tags(mesh, "organ");
  CHECK_THROWS_WITH(use_as_tags(mesh, "size"), says("whole number"));
  CHECK_THROWS_WITH(use_as_tags(mesh, "organs"), says("\"organ\""));
  CHECK(mesh.tetrahedron_tags == std::vector{4, 6});
  CHECK(mesh.triangle_tags == std::vector{5});
}

TEST_CASE("Elements that cannot be used are refused", "[io]") {
  CHECK_THAT(refusal(carp(), "Tr", "Oc", 1), says("sample.elem:3: the mesh has elements of an"));
  CHECK_THAT(refusal(carp(), "Tr", "Qd", 1), says("quadrilaterals"));
  CHECK_THAT(refusal(vtk_ascii(), "24 5", "42 5"), says("unsupported type"));
  CHECK_THAT(refusal(vtu_in_pieces(), "10 5", "14 5"), says("has 4 nodes, but needs 5"));
  CHECK_THAT(refusal(tetgen(), "2 10", "2 8", 1), says("4 or 10 nodes"));
}

TEST_CASE("Wrong counts and node numbers are refused with their place", "[io]") {
  CHECK_THAT(refusal(carp(), "3 4 8", "3 5 8", 1), says("sample.elem:4: node 5"));
  CHECK_THAT(refusal(carp(), "5", "4"), says("sample.pts:6: there are more lines"));
  CHECK_THAT(refusal(carp(), "0 0 1 1 0 0\n", "", 2), says("sample.lon: there are 2 fibres"));
  CHECK_THAT(refusal(tetgen(), "1 1 2", "1 0 2", 1), says("sample.ele:2: node 0"));
  CHECK_THAT(refusal(tetgen(), "9 0 0 1", "2 0 0 1"), says("defined twice"));
  CHECK_THAT(refusal(vtk_ascii(), "3 0 1 2", "3 0 1 -1"), says("uses node -1"));
  CHECK_THAT(refusal(vtk_ascii(), "1 1 1", "1 nan 1"), says("finite"));
  CHECK_THAT(refusal(vtu({.compressed = true}), "ZLib", "LZ4"), says("export it with zlib"));
  CHECK_THAT(refusal(xdmf_with_hdf5(), "/cells", "/gone"), says("sample.xdmf:3") && says("/gone"));
  CHECK_THAT(refusal(squares()[3], "3 4", "3 5"), says("vertex 5"));
  CHECK_THAT(refusal(squares()[0], "outer", "other"), says("sample.stl:3: expected outer"));
}

TEST_CASE("Absurd sizes and nesting are refused before anything large is allocated", "[io]") {
  const std::string huge = "1000000000000";
  CHECK_THAT(refusal(carp(), "5", huge), says(huge));
  CHECK_THAT(refusal(tetgen(), "5 3", huge + " 3"), says(huge));
  CHECK_THAT(refusal(carp_binary(false), padded("5 0 666"), padded(huge + " 0 666")), says(huge));
  CHECK_THAT(refusal(vtk_binary(), "POINTS 5", "POINTS " + huge), says(huge));
  CHECK_THAT(refusal(vtu({}), "'5'", "'" + huge + "'"), says(huge));
  CHECK_THAT(refusal(vtu({.compressed = true}), "'5'", "'2000000000'"), says("would expand"));
  CHECK_THAT(refusal(xdmf_with_hdf5(), "/points", "/unwritten"), says("would expand"));
  CHECK_THAT(refusal(squares()[2], packed<std::uint32_t>({2}), packed<std::uint32_t>({1e7})),
             says("10000000 facets"));

  const std::string bomb = deflated(std::string(1 << 22, '\0'));
  const std::string header = packed<std::uint32_t>({1, 120, 0, static_cast<double>(bomb.size())});
  CHECK_THAT(refusal(vtu({.compressed = true}), "'binary'>", "'binary'>" + base64(header + bomb)),
             says("does not decompress"));

  std::string opening;
  std::string closing;
  for (int i = 0; i < 100000; ++i) {
    opening += "<Grid>";
    closing += "</Grid>";
  }
  CHECK_THAT(refusal(xdmf_inline(), "<Domain>", "<Domain>" + opening + closing),
             says("deeper than 64"));
  CHECK_THAT(refusal(xdmf_inline(), "Name='x'", "Name='x' Reference='/Xdmf/Domain/DataItem'"),
             says("circle"));
  CHECK_THAT(refusal(xdmf_inline(), "/Xdmf/Domain/DataItem[", "//*[//*[//*]]["),
             says("no plain path"));
  CHECK_THAT(refusal(xdmf_inline(), "<Grid>",
                     "<Grid GridType='Tree'><Grid Reference='/Xdmf/Domain/Grid'/>"),
             says("nest deeper"));
}

TEST_CASE("A file that is cut off or damaged is refused, or gives a mesh that is safe to use",
          "[io]") {
  std::mt19937 random(1);
  std::vector<Files> all = volumes();
  for (const Files& square : squares()) all.push_back(square);
  for (const Files& files : all) {
    const Scratch scratch;
    for (int trial = 0; trial < 40; ++trial) {
      Files damaged = files;
      std::string& bytes = damaged[files[0].first == ".xdmf" ? 0 : random() % files.size()].second;
      const std::size_t at = random() % bytes.size();
      trial % 4 == 0 ? bytes.resize(at) : void(bytes[at] = "0123456789- \n\xFF"[random() % 14]);
      try {
        const Mesh mesh = read_mesh(write(scratch, damaged));
        for (const Tetrahedron& t : mesh.tetrahedra)
          REQUIRE(std::ranges::max(t) < detail::count(mesh.nodes));
        for (const Triangle& t : mesh.triangles)
          REQUIRE(std::ranges::max(t) < detail::count(mesh.nodes));
      } catch (const InputError& error) {
        REQUIRE_THAT(error.what(), says("sample."));
      }
    }
  }
}

#ifdef PRECORDIA_REFERENCE_DIR
Mesh real(const std::string& name) { return read_mesh(reference("data/formats/" + name)); }

TEST_CASE("Other programs' exports of one mesh agree", "[io]") {
  const Mesh block = real("carp_meshtool/block");
  for (const std::string name : {"ref_block", "ref_block.vtk", "ref_block.vtu"}) {
    const Mesh other = real("carp_meshtool/" + name);
    CHECK(other.nodes == block.nodes);
    CHECK(other.tetrahedra == block.tetrahedra);
    CHECK(other.tetrahedron_tags == block.tetrahedron_tags);
    CHECK(
        other.element_fields.at("sheet").values.isApprox(block.element_fields.at("sheet").values));
  }
  const Mesh cube = real("chaste/cube_136_elements");
  CHECK(real("chaste/cube_136_elements_binary").nodes == cube.nodes);
  CHECK(real("chaste/cube_136_elements_binary").tetrahedra == cube.tetrahedra);
}

TEST_CASE("Other programs' meshes have the sizes and tags that their sources state", "[io]") {
  CHECK(real("tetgen_kit/ellipsoid.ele").tetrahedron_tags == std::vector(7013, 30));
  CHECK(real("kit_ldrb/heart.vtu").tetrahedron_tags == std::vector(16592, 31));
  CHECK(real("vtk_crtdemo/crtdemo_mesh_oriented.vtk").tetrahedra.size() == 17866);
  CHECK(real("stl_ascii/sphere-surf.stl").nodes.size() == 326);
  CHECK(std::ranges::count(real("xdmf_benchmark/bi_ventricular.xdmf").triangle_tags, 10) == 1160);
  CHECK(real("vtu_monoalg/gold_vtu_mesh_compressed.vtu").tetrahedra.size() == 3000);
}
#endif

}  // namespace mesh_formats_test

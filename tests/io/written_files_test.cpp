#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/mesh/slab.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

// The files in written/ come from VTK, ParaView, meshio and Gmsh themselves.
namespace written_files_test {
using namespace precordia;

std::filesystem::path written(const std::string& name) {
  return std::filesystem::path(PRECORDIA_WRITTEN_DIR) / name;
}

TEST_CASE("Tags and fibres survive the writers of other tools", "[io]") {
  const std::string name =
      GENERATE(as<std::string>(), "vtk_unsignedchar_text.vtk", "vtk_unsignedchar_binary.vtk",
               "vtk_unsignedchar_appended.vtu", "vtk_bit_text.vtk", "vtk_bit_binary.vtk",
               "vtk_bit_appended.vtu", "paraview.vtk", "paraview.vtu", "paraview.xmf", "meshio.vtk",
               "meshio.vtu", "meshio.xdmf", "meshio.msh", "gmsh_2.2.msh", "gmsh_4.1.msh");
  CAPTURE(name);
  const Mesh mesh = read_mesh(written(name));
  const bool bits = name.starts_with("vtk_bit");
  CHECK(mesh.tetrahedron_tags == (bits ? std::vector{1, 0} : std::vector{3, 7}));
  CHECK(mesh.triangle_tags == (bits ? std::vector{1, 0} : std::vector{1, 2}));
  CHECK((fibres_of(mesh, "fiber").values.at(1).fibre - Point(0, 0.6, 0.8)).norm() < 1e-6);
}

TEST_CASE("An array that cannot be read leaves its name", "[io]") {
  for (const char* name :
       {"vtk_string_text.vtk", "vtk_string_binary.vtk", "vtk_string_appended.vtu"})
    CHECK(read_mesh(written(name)).element_fields.at("elemTag").values.size() == 0);
  Mesh mesh = read_mesh(written("vtk_string_text.vtk"));
  CHECK_THROWS_WITH(use_as_tags(mesh, "elemTag"), says("cannot be read"));
  CHECK(read_mesh(written("gmsh_corners.msh")).element_fields.at("fiber").values.size() == 0);
}

TEST_CASE("Electrodes are read from VTK's points, given their names", "[io]") {
  for (const char* name : {"points.vtk", "points.vtp"}) {
    const auto points =
        read_electrodes(written(name), {LengthUnit::centimetre, {"RA", "LA", "LL", "V1", "V2"}});
    CHECK(points.at(2).name == "LL");
    CHECK(points.at(2).position == Point(0, 10, 0));
    CHECK_THROWS_WITH(read_electrodes(written(name)), says("5 points and 0 names"));
  }
}

TEST_CASE("A lone field of sheets goes with the fibres, whatever its name", "[io]") {
  Mesh mesh = read_mesh(written("meshio.vtu"));
  mesh.element_fields["SheetDirection"].values = Eigen::MatrixXd{{0, 1}, {0, 0}, {1, 0}};
  mesh.element_fields["SheetNormal"].values = Eigen::MatrixXd::Ones(3, 2);
  CHECK(fibres_of(mesh, "fiber").values.at(0).sheet == Point(0, 0, 1));
}

TEST_CASE("A written mesh has positive volumes", "[io]") {
  const Scratch scratch;
  write_mesh(scratch / "slab.msh", slab({1, 1, 1}, 0.5));
  const Mesh mesh = read_mesh(scratch / "slab.msh");
  double volume = 0;
  for (const Tetrahedron& corners : mesh.tetrahedra)
    volume += detail::signed_volume(mesh.nodes, corners);
  CHECK(volume == Approx(1));
}

}  // namespace written_files_test

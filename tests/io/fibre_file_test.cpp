#include "precordia/io/mesh/fibre_file.hpp"

#include <limits>
#include <random>

#include "io/sample_files.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "support/catch.hpp"

namespace fibre_file_test {
using namespace precordia;

Mesh two_tetrahedra() {
  return {.nodes = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}},
          .tetrahedra = {{0, 1, 2, 3}, {1, 2, 3, 4}}};
}

std::vector<Orientation> from_file(const std::string& name, const std::string& bytes,
                                   const Mesh& mesh = two_tetrahedra()) {
  const Scratch scratch;
  return read_fibres(scratch.write(name, bytes), mesh).values;
}

TEST_CASE("Nodal directions give their principal axis, whatever their signs and lengths", "[io]") {
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  for (int trial = 0; trial < 100; ++trial) {
    // Pairs that are mirrored about an axis, at less than 45 degrees, have it as their principal
    // one.
    const Point axis = Point(normal(random), normal(random), normal(random)).normalized();
    const Point across = axis.unitOrthogonal();
    Mesh mesh = two_tetrahedra();
    Eigen::MatrixXd& values = mesh.node_fields["f0"].values = Eigen::MatrixXd::Zero(3, 5);
    Eigen::MatrixXd& sheets = mesh.node_fields["s0"].values = Eigen::MatrixXd::Zero(3, 5);
    for (int node = 0; node < 4; ++node) {
      values.col(node) = normal(random) * 1e200 * (axis + (node % 2 == 0 ? 0.9 : -0.9) * across);
      sheets.col(node) = normal(random) * (across + 0.3 * axis);
    }
    const Orientation mean = fibres_of(mesh, "f0").values[0];
    CHECK(std::abs(mean.fibre.dot(axis)) == Approx(1).epsilon(1e-12));
    CHECK(std::abs(mean.sheet.dot(across)) == Approx(1).epsilon(1e-12));
  }
}

TEST_CASE("A field holds a fibre, or a fibre and a sheet, and zero stays zero", "[io]") {
  Mesh mesh = two_tetrahedra();
  mesh.element_fields["frame"].values = Eigen::MatrixXd::Zero(9, 2);
  mesh.element_fields["frame"].values.col(1) << 0, 3, 0, 0, 0, 2, 1, 0, 0;
  mesh.node_fields["Fibers"].values = Eigen::MatrixXd::Zero(3, 5);
  mesh.node_fields["depth"].values = Eigen::MatrixXd::Zero(1, 5);
  const auto values = fibres_of(mesh, "frame").values;
  CHECK(values[0].fibre == Point::Zero());
  CHECK(values[1].fibre == Point(0, 3, 0));
  CHECK(values[1].sheet == Point(0, 0, 2));
  CHECK(fibres_of(mesh, "Fibers").values[0].fibre == Point::Zero());
  CHECK_THROWS_WITH(fibres_of(mesh, "depth"), says("\"Fibers\" (3 a node)") && says("\"frame\""));
  mesh.node_fields["Fibers"].values(1, 4) = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH(fibres_of(mesh, "Fibers"), says("at node 4"));
}

TEST_CASE("Every format's fibres reach the right tetrahedra, in any order", "[io]") {
  Mesh reordered = two_tetrahedra();
  std::swap(reordered.tetrahedra[0], reordered.tetrahedra[1]);
  for (const sample_files::Files& files : sample_files::volumes()) {
    const Scratch scratch;
    const auto values = read_fibres(sample_files::write(scratch, files), reordered).values;
    CHECK(values[0].fibre == Point(0, 2, 0));
    CHECK(values[1].fibre == Point(1, 0, 0));
  }
}

TEST_CASE("A .lon with rows for triangles is placed by its mesh's .elem", "[io]") {
  const Scratch scratch;
  const Mesh mesh = read_mesh(sample_files::write(scratch, sample_files::carp()));
  const auto other = scratch.write("other.lon", "1\n1 0 0\n2 0 0\n3 0 0\n");
  CHECK(read_fibres(other, mesh).values[1].fibre == Point(3, 0, 0));
  CHECK(read_fibres(other, detail::tagged_part(mesh, {8}, "tags")).values[0].fibre ==
        Point(3, 0, 0));
}

TEST_CASE("Rows without positions belong to elements or nodes by their count", "[io]") {
  CHECK(from_file("a.lon", "1 0 0 0 0 1\n0 2 0 1 0 0\n")[1].sheet == Point(1, 0, 0));
  CHECK(from_file("a.axi", "5\n0 0 1\n0 0 -2\n0 0 1\n0 0 -1\n0 0 1\n")[0].fibre == Point(0, 0, 1));
  CHECK(from_file("a.txt", "1 0 0\n0 2 0\n")[1].fibre == Point(0, 2, 0));
  CHECK(from_file("a.csv", "id;fz;fy;fx\r\n1;0;0;1\r\n2;0,5;2;0\r\n")[1].fibre == Point(0, 2, 0.5));
  CHECK_THROWS_WITH(from_file("a.lon", "1\n1 0 0\n"),
                    says("1 fibres") && says("2 tetrahedra and 5 nodes"));
  CHECK_THROWS_WITH(from_file("a.txt", ".25 .25 .25 1 0 0\n.5 .5 .5 0 1 0\n"),
                    says("like positions"));
  Mesh square = two_tetrahedra();
  square.tetrahedra.resize(5, {0, 1, 2, 4});
  CHECK_THROWS_WITH(from_file("a.txt", sample_files::xyz_text, square), says("either"));
}

TEST_CASE("Fibres at other points are matched by position, or refused", "[io]") {
  const std::string rows =
      "x,y,z,fx,fy,fz\n.5,0,0,0,1,0\n1,1,1,0,0,1\n0,0,1,0,0,1\n0,1,0,0,0,1\n1,0,0,0,0,1\n";
  CHECK(from_file("a.csv", rows + "0,0,1e-5,0,0,1\n")[0].fibre == Point(0, 0, 1));
  CHECK_THROWS_WITH(from_file("a.csv", rows), says("no value at the node at (0, 0, 0)"));
  CHECK(from_file("a.csv",
                  "x_mm y_mm z_mm fiber:0 fiber:1 fiber:2\n.5 .5 .5 0 2 0\n.25 .25 .25 1 0 0\n")[1]
            .fibre == Point(0, 2, 0));
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("Other programs' fibre files fit their meshes and no others", "[io]") {
  const auto path = [](const std::string& name) { return reference("data/formats/" + name); };
  const Mesh heart = read_mesh(path("xdmf_benchmark/bi_ventricular.xdmf"));
  const auto values = read_fibres(path("xdmf_benchmark/fiber_directions.xdmf"), heart).values;
  CHECK(std::ranges::all_of(
      values, [](const Orientation& o) { return o.fibre.cross(o.sheet).norm() > 0.999; }));
  const auto cloud = path("vtk_crtdemo/crtdemo_f0_oriented.vtk");
  CHECK(
      read_fibres(cloud, read_mesh(path("vtk_crtdemo/crtdemo_mesh_oriented.vtk"))).values.size() ==
      17866);
  CHECK_THROWS_WITH(read_fibres(cloud, heart), says("has no value at"));
}
#endif

}  // namespace fibre_file_test

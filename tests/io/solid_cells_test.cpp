#include <numeric>
#include <random>

#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/summary.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace solid_cells_test {
using namespace precordia;
using Cell = std::vector<int>;

/// A cube of 2 by 2 by 2 unit cells, whose 27 nodes are numbered at random.
struct Block {
  explicit Block(unsigned seed) : numbers(27) {
    std::iota(numbers.begin(), numbers.end(), 0);
    std::ranges::shuffle(numbers, std::mt19937(seed));
  }

  /// `pieces` lists the cells in each cube, by corners whose bits are x, y and z. Each line has the
  /// words of `head(cube)`, the nodes, and those of `tail`.
  std::string cells(const std::vector<Cell>& pieces, int first, const auto& head,
                    const std::string& tail = "") const {
    std::string lines;
    const auto step = [](int bits) { return bits % 2 + 3 * (bits / 2 % 2) + 9 * (bits / 4); };
    for (int cube = 0; cube < 8; ++cube) {
      for (const Cell& piece : pieces) {
        lines += head(cube);
        for (const int corner : piece)
          lines += detail::text(" ", first + numbers[step(cube) + step(corner)]);
        lines += tail + "\n";
      }
    }
    return lines;
  }

  [[nodiscard]] std::string points(bool numbered = false) const {
    std::string lines;
    for (int number = 0; number < 27; ++number) {
      const auto at = std::ranges::find(numbers, number) - numbers.begin();
      lines += detail::text(numbered ? detail::text(number + 1, " ") : "", at % 3, " ", at / 3 % 3,
                            " ", at / 9, "\n");
    }
    return lines;
  }

  [[nodiscard]] std::string vtk(const std::vector<Cell>& pieces, int type) const {
    const std::size_t size = 8 * pieces.size();
    std::string types;
    for (std::size_t k = 0; k < size; ++k) types += detail::text(type, "\n");
    return detail::text(
        "# vtk DataFile Version 3.0\nblock\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 27 float\n",
        points(), "CELLS ", size, " ", size * (pieces[0].size() + 1), "\n",
        cells(pieces, 0, [&](int) { return detail::text(pieces[0].size()); }), "CELL_TYPES ", size,
        "\n", types);
  }

  std::vector<int> numbers;
};

/// Faces that two cells had split differently would add to the boundary.
void check_whole(const Mesh& mesh) {
  CHECK(summary_of(mesh).volume == Approx(8));
  CHECK(detail::boundary_triangles(mesh).size() == 48);
}

const Cell hexahedron{0, 1, 3, 2, 4, 5, 7, 6};

TEST_CASE("hexahedra, voxels, prisms and pyramids are split into tetrahedra that join", "[io]") {
  const Block block(GENERATE(1U, 2U, 3U));
  const Scratch scratch;
  check_whole(read_mesh(scratch.write("a.vtk", block.vtk({hexahedron}, 12))));
  check_whole(read_mesh(scratch.write("a.vtk", block.vtk({{0, 1, 2, 3, 4, 5, 6, 7}}, 11))));
  check_whole(
      read_mesh(scratch.write("a.vtk", block.vtk({{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}}, 13))));
  const Mesh pyramids = read_mesh(
      scratch.write("a.vtk", block.vtk({{1, 3, 7, 5, 0}, {2, 3, 7, 6, 0}, {4, 5, 7, 6, 0}}, 14)));
  CHECK(summary_of(pyramids).volume == Approx(8));
}

TEST_CASE("Gmsh's quadrilaterals become faces of the split hexahedra, with their tags", "[io]") {
  const Block block(GENERATE(4U, 5U));
  const Scratch scratch;
  int id = 0;
  const std::string solids = block.cells(
      {hexahedron}, 1, [&](int cube) { return detail::text(++id, " 5 1 ", 10 + cube); });
  const std::string floors = block.cells(
      {{0, 1, 3, 2}}, 1, [&](int cube) { return detail::text(++id, " 3 1 ", 1 + cube / 4); });
  const Mesh mesh = read_mesh(scratch.write(
      "a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n27\n" + block.points(true) +
                   "$EndNodes\n$Elements\n16\n" + solids + floors + "$EndElements\n"));
  check_whole(mesh);
  CHECK(std::ranges::count(mesh.tetrahedron_tags, 13) == 6);
  CHECK(std::ranges::count(detail::tags_of(mesh, detail::boundary_triangles(mesh), {}), 1) == 8);
}

TEST_CASE("a hexahedron's top may run either way, and its fibre goes to all its parts", "[io]") {
  const Block block(6);
  const Scratch scratch;
  scratch.write("a.pts", "27\n" + block.points());
  scratch.write("a.elem",
                "8\n" + block.cells(
                            {GENERATE(Cell{0, 1, 3, 2, 4, 6, 7, 5}, Cell{0, 1, 3, 2, 4, 5, 7, 6})},
                            0, [](int) { return "Hx"; }, " 3"));
  scratch.write("a.lon", "1\n0 1 0\n1 0 0\n1 0 0\n1 0 0\n1 0 0\n1 0 0\n1 0 0\n1 0 0\n");
  const Mesh mesh = read_mesh(scratch / "a.pts");
  check_whole(mesh);
  const auto fibres = read_fibres(scratch / "a.lon", mesh).values;
  for (std::size_t e = 0; e < fibres.size(); ++e)
    CHECK((std::abs(fibres[e].fibre.y()) > 0.9) ==
          (detail::centroid(mesh.nodes, mesh.tetrahedra[e]).maxCoeff() < 1));
}

TEST_CASE("a hexahedron that has collapsed is refused", "[io]") {
  const Block block(7);
  const Scratch scratch;
  scratch.write("a.pts", "27\n" + block.points());
  scratch.write("a.elem", "9\n" + block.cells({hexahedron}, 0, [](int) { return "Hx"; }) +
                              "Hx 0 0 1 1 0 0 1 1\n");
  CHECK_THROWS_AS(detail::validated(read_mesh(scratch / "a.pts")), InputError);
}

TEST_CASE("a hanging node is refused", "[io]") {
  const Block block(7);
  const Scratch scratch;
  std::string large = "Hx";
  for (const int node : {18, 20, 26, 24}) large += detail::text(" ", block.numbers[node]);
  scratch.write("a.pts", "31\n" + block.points() + "0 0 4\n2 0 4\n2 2 4\n0 2 4\n");
  scratch.write("a.elem", "9\n" + block.cells({hexahedron}, 0, [](int) { return "Hx"; }) + large +
                              " 27 28 29 30\n");
  CHECK_THROWS_WITH(read_mesh(scratch / "a.pts"), says("lies on the edge of a larger cell"));
}

}  // namespace solid_cells_test

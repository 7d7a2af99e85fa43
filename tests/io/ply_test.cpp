#include "precordia/io/mesh/detail/ply.hpp"

#include <cstdint>
#include <string>
#include <vector>

#include "io/mesh_bytes.hpp"
#include "support/catch.hpp"

namespace ply_test {
using namespace precordia;
using namespace mesh_bytes;

Mesh parse(const std::string& bytes) { return detail::PlyReader({"sample.ply", bytes}).read(); }

/// A square and a triangle, with mixed types among properties and elements that are of no use.
std::string sample(Encoding encoding) {
  Bytes file{encoding, "ply\nformat "};
  file.all += !file.binary()              ? "ascii"
              : encoding == Encoding::big ? "binary_big_endian"
                                          : "binary_little_endian";
  file.all +=
      " 1.0\ncomment end_header is below\nelement camera 1\nproperty list ushort float x\n"
      "element vertex 5\nproperty short z\nproperty uchar red\nproperty float32 x\n"
      "property double y\nelement face 2\nproperty int8 flags\n"
      "property list uchar uint vertex_index\nelement edge 1\nproperty int vertex1\nend_header\n";
  file.record(std::uint16_t{2}, 8.0F, 9.0F);
  const auto vertex = [&file](float x, double y, std::int16_t z) {
    file.record(z, std::uint8_t{10}, x, y);
  };
  vertex(0, 0, 0);
  vertex(1.5, 0, 0);
  vertex(1.5, 0.1, 0);
  vertex(0, 0.1, 0);
  vertex(0, 0, -300);
  file.record(std::int8_t{-1}, std::uint8_t{4}, 0U, 1U, 2U, 3U);
  file.record(std::int8_t{-1}, std::uint8_t{3}, 1U, 0U, 4U);
  file.record(7);
  return file.all;
}

TEST_CASE("Every encoding of PLY gives the same surface", "[io]") {
  const Mesh mesh = parse(sample(GENERATE(Encoding::ascii, Encoding::little, Encoding::big)));
  CHECK(mesh.nodes ==
        std::vector<Point>{{0, 0, 0}, {1.5, 0, 0}, {1.5, 0.1, 0}, {0, 0.1, 0}, {0, 0, -300}});
  CHECK(mesh.triangles == std::vector<Triangle>{{0, 1, 2}, {0, 2, 3}, {1, 0, 4}});
  CHECK(mesh.triangle_tags == std::vector{0, 0, 0});
}

TEST_CASE("PLY that is cut off anywhere is refused, and damage never gets past unsafely", "[io]") {
  const std::string bytes = sample(GENERATE(Encoding::ascii, Encoding::little));
  for (std::size_t size = 0; size <= bytes.find_last_not_of(" \n"); ++size) {
    REQUIRE_THROWS_AS(parse(bytes.substr(0, size)), InputError);
  }
  check_damage(bytes, parse);
}

TEST_CASE("Faults in a PLY file are named", "[io]") {
  const auto with = [](const std::string& from, const std::string& to) {
    return parse(replaced(sample(Encoding::ascii), from, to));
  };
  CHECK_THROWS_WITH(with("ply", "solid"), says("not a PLY file"));
  CHECK_THROWS_WITH(with("ascii", "text"), says("format \"text\""));
  CHECK_THROWS_WITH(with("short z", "half z"), says("sample.ply:7:") && says("\"half\""));
  CHECK_THROWS_WITH(with("short z", "short w"), says("lacks the number z"));
  CHECK_THROWS_WITH(with("vertex 5", "vertex 1000000000000"), says("1000000000000 vertices"));
  CHECK_THROWS_WITH(with("face 2", "face 0"), says("element face"));
  CHECK_THROWS_WITH(with("face 2", "face 1"), says("more data than the header"));
  CHECK_THROWS_WITH(with("-300", "inf"), says("sample.ply:22:") && says("finite"));
  CHECK_THROWS_WITH(with("3 1 0 4", "3 1 0 5"), says("vertex 5"));
  CHECK_THROWS_WITH(with("3 1 0 4", "2 1 0"), says("2 corners"));
}

}  // namespace ply_test

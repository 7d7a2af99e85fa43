#include "precordia/io/mesh/detail/gmsh.hpp"

#include <cstdint>
#include <string>
#include <vector>

#include "io/mesh_bytes.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace gmsh_test {
using namespace precordia;
using namespace mesh_bytes;

Mesh parse(const std::string& bytes) { return detail::MshReader({"sample.msh", bytes}).read(); }

Bytes opening(const std::string& version, Encoding encoding) {
  Bytes file{encoding, "$MeshFormat\n" + version};
  file.all += file.binary() ? " 1 8\n" : " 0 8\n";
  if (file.binary()) file.record(1);
  file.all += "\n$EndMeshFormat\n$Remarks\n$Nodes are below\n$EndRemarks\n";
  return file;
}

// Both versions hold a line, a quadratic triangle in groups 3 and 4, a tetrahedron in group 5, and
// a quadratic one in groups 5 and 9. Node ids have gaps and no order.
constexpr int far = 2'000'000'000;

std::string version2(Encoding encoding) {
  Bytes file = opening("2.2", encoding);
  file.all += "$Nodes\n6\n";
  file.record(7, 0.0, 0.0, 0.0);
  file.record(2, 1.0, 0.0, 0.0);
  file.record(far, 0.0, 1.0, 0.0);
  file.record(4, 0.0, 0.0, 1.5);
  file.record(1, 0.0, 0.0, -1.0);
  file.record(9, 0.5, 0.5, 0.5);
  file.all += "\n$EndNodes\n$Elements\n6\n";
  const auto element = [&file](int id, int type, int group, auto... nodes) {
    if (file.binary()) {
      file.record(type, 1, 2, id, group, 77, nodes...);
    } else {
      file.record(id, type, 2, group, 77, nodes...);
    }
  };
  element(1, 1, 8, 7, 2);
  element(2, 9, 3, 7, 2, 4, 9, 9, 9);
  element(3, 9, 4, 7, 2, 4, 9, 9, 9);
  element(4, 11, 5, 7, 2, far, 4, 9, 9, 9, 9, 9, 9);
  element(5, 4, 5, 7, 2, far, 1);
  element(6, 11, 9, 2, 7, far, 4, 9, 9, 9, 9, 9, 9);
  return file.all + "\n$EndElements";
}

std::string version4(Encoding encoding) {
  Bytes file = opening("4.1", encoding);
  const auto size = [](int value) { return static_cast<std::uint64_t>(value); };
  const auto sizes = [&](auto... values) { file.record(size(values)...); };
  const auto entity = [&](int tag, auto... groups) {
    file.record(tag, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, size(sizeof...(groups)), groups..., size(1), -1);
  };
  file.all += "$Entities\n";
  sizes(1, 1, 1, 2);
  file.record(1, 0.0, 0.0, 0.0, size(0));
  entity(1, 8);
  entity(1, 3, -4);
  entity(1, 5, 9);
  entity(2, 5);
  file.all += "\n$EndEntities\n$Nodes\n";
  sizes(2, 6, 1, far);
  file.record(2, 1, 1, size(2));
  sizes(7, 2);
  file.record(0.0, 0.0, 0.0, 0.25, 0.75);
  file.record(1.0, 0.0, 0.0, 0.25, 0.75);
  file.record(3, 1, 0, size(4));
  sizes(far, 4, 1, 9);
  file.record(0.0, 1.0, 0.0, 0.0, 0.0, 1.5, 0.0, 0.0, -1.0, 0.5, 0.5, 0.5);
  file.all += "\n$EndNodes\n$Elements\n";
  sizes(4, 4, 1, 4);
  file.record(1, 1, 1, size(1));
  sizes(1, 7, 2);
  file.record(2, 1, 9, size(1));
  sizes(2, 7, 2, 4, 9, 9, 9);
  file.record(3, 1, 11, size(1));
  sizes(3, 7, 2, far, 4, 9, 9, 9, 9, 9, 9);
  file.record(3, 2, 4, size(1));
  sizes(4, 7, 2, far, 1);
  return file.all + "\n$EndElements";
}

std::string sample(int version, Encoding encoding) {
  return version == 2 ? version2(encoding) : version4(encoding);
}

TEST_CASE("Every version and encoding of MSH gives the same mesh", "[io]") {
  const int version = GENERATE(2, 4);
  const Encoding encoding = GENERATE(Encoding::ascii, Encoding::little, Encoding::big);
  const Mesh mesh = parse(sample(version, encoding));
  CHECK(mesh.nodes ==
        std::vector<Point>{
            {0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1.5}, {0, 0, -1}, {0.5, 0.5, 0.5}});
  CHECK(mesh.tetrahedra == std::vector<Tetrahedron>{{0, 1, 2, 3}, {0, 1, 2, 4}});
  CHECK(mesh.tetrahedron_tags == std::vector{9, 5});
  CHECK(mesh.triangles == std::vector<Triangle>{{0, 1, 3}, {0, 1, 3}});
  CHECK(mesh.triangle_tags == std::vector{3, 4});
}

TEST_CASE("MSH that is cut off anywhere is refused, and damage never gets past unsafely", "[io]") {
  const int version = GENERATE(2, 4);
  const std::string bytes = sample(version, GENERATE(Encoding::ascii, Encoding::little));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    REQUIRE_THROWS_AS(parse(bytes.substr(0, size)), InputError);
  }
  check_damage(bytes, parse);
}

TEST_CASE("MSH 2.2 may have parametric nodes, no tags, a byte-order mark and CRLF", "[io]") {
  const Mesh mesh = parse(
      "\xEF\xBB\xBF$MeshFormat\r\n2.2 0 8\r\n$EndMeshFormat\r\n$ParametricNodes\r\n4\r\n"
      "0 0 0 0 0 1\r\n1 1 0 0 1 1 0.5\r\n2 0 1 0 2 1 0.5 0.5\r\n3 0 0 1 3 1\r\n"
      "$EndParametricNodes\r\n$Elements\r\n1\r\n1 4 0 0 1 2 3\r\n$EndElements\r\n");
  CHECK(mesh.nodes.back() == Point(0, 0, 1));
  CHECK(mesh.tetrahedron_tags == std::vector{0});
}

TEST_CASE("A partitioned mesh keeps its groups, and gains no surface at the cuts", "[io]") {
  const Mesh mesh = parse(
      "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PartitionedEntities\n2\n1\n9 1\n0 0 1 1\n"
      "6 3 1 2 1 2 0 0 0 1 1 1 1 5 0\n7 3 1 1 1 0 0 0 1 1 1 1 5 0\n$EndPartitionedEntities\n"
      "$Nodes\n1 4 1 4\n3 7 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n$EndNodes\n"
      "$Elements\n2 2 1 2\n2 6 2 1\n1 1 2 3\n3 7 4 1\n2 1 2 3 4\n$EndElements\n");
  CHECK(mesh.tetrahedron_tags == std::vector{5});
  CHECK(mesh.triangles.empty());
}

TEST_CASE("Faults in an MSH file are named with their line", "[io]") {
  const auto with = [](const std::string& from, const std::string& to) {
    return parse(replaced(version2(Encoding::ascii), from, to));
  };
  CHECK_THROWS_WITH(with("2.2", "4"), says("sample.msh:2:") && says("version 4 "));
  CHECK_THROWS_WITH(with("$MeshFormat", "(0 Fluent)"), says("not a Gmsh mesh"));
  CHECK_THROWS_WITH(with("$Nodes\n6", "$Nodes\n1000000000000"), says("1000000000000 nodes"));
  CHECK_THROWS_WITH(with("$Nodes\n6", "$Nodes\n5"), says("expected $EndNodes"));
  CHECK_THROWS_WITH(with("1.5", "nan"), says("sample.msh:13:") && says("finite"));
  CHECK_THROWS_WITH(with("1.5", "1,5"), says("sample.msh:13:") && says("\"1,5\""));
  CHECK_THROWS_WITH(with("9 0.5", "7 0.5"), says("node 7 is defined twice"));
  CHECK_THROWS_WITH(with("7 0 0 0", "8 0 0 0"), says("node 7, which is not defined"));
  CHECK_THROWS_WITH(with("5 4 2", "5 3 2"), says("quadrilaterals"));
  CHECK_THROWS_WITH(with("5 4 2", "5 92 2"), says("Gmsh's type 92"));
}

}  // namespace gmsh_test

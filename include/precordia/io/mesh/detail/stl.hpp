#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Parses STL, in which every facet lists the positions of its own three vertices.
class StlReader {
 public:
  explicit StlReader(Scanner in) : in_(std::move(in)) { mesh_.name = in_.file(); }

  Mesh read() && {
    is_binary() ? read_binary() : read_solids();
    return std::move(mesh_);
  }

 private:
  static constexpr std::size_t title_size = 80;

  /// A binary file may open with "solid" too. Below 2^24 facets its count holds a zero byte.
  [[nodiscard]] bool is_binary() const {
    const std::string_view all = in_.ahead();
    if (all.size() < title_size + 4) return false;
    const std::uint64_t facets = decode_bits(all.substr(title_size, 4), std::endian::little);
    return all.size() == title_size + 4 + 50 * facets || facets < (1U << 24);
  }

  void read_binary() {
    in_.set_binary(std::endian::little);
    in_.take(title_size);
    for (Index left = in_.checked_count(in_.read<std::uint32_t>(), 50, "facets"); left > 0;
         --left) {
      in_.take(12);  // the normal
      Triangle corners{};
      for (Index& corner : corners) corner = read_vertex();
      in_.take(2);
      add(corners, 0);
    }
    if (in_.remaining() >= 50 && in_.ahead().find_first_not_of('\0') != std::string_view::npos) {
      in_.fail("there are more facets than the header announces: export the surface again.");
    }
  }

  void read_solids() {
    int solids = 0;
    do {
      expect("solid");
      in_.rest_of_line();
      ++solids;
      while (read_facet(solids)) {
      }
      in_.rest_of_line();
    } while (!in_.at_end());
    if (solids == 1) mesh_.triangle_tags.assign(mesh_.triangles.size(), 0);
  }

  /// False at the end of the solid.
  bool read_facet(int tag) {
    const std::string key = lower_case(in_.word());
    if (key == "endsolid") return false;
    if (key != "facet") unexpected(key, "facet or endsolid");
    // Normals of flat facets come in many spellings of NaN, and the winding tells the same.
    expect("normal");
    for (int axis = 0; axis < 3; ++axis) in_.word();
    expect("outer");
    expect("loop");
    Triangle corners{};
    for (Index& corner : corners) {
      expect("vertex");
      corner = read_vertex();
    }
    expect("endloop");
    expect("endfacet");
    add(corners, tag);
    return true;
  }

  void expect(std::string_view key) {
    const std::string_view found = in_.word();
    if (lower_case(found) != key) unexpected(found, key);
  }

  [[noreturn]] void unexpected(std::string_view found, std::string_view wanted) const {
    in_.fail("expected ", wanted, " but found ", in_quotes(found),
             ". This is no sound STL file: export it again.");
  }

  Index read_vertex() {
    std::array<double, 3> xyz{};
    for (double& value : xyz) value = in_.binary() ? in_.read<float>() : in_.number<double>();
    const Point position(xyz[0], xyz[1], xyz[2]);
    if (!position.allFinite())
      in_.fail("a vertex lies at ", position, ": give finite coordinates.");
    const auto [entry, added] = nodes_.emplace(xyz, count(mesh_.nodes));
    if (added) mesh_.nodes.push_back(position);
    return entry->second;
  }

  void add(const Triangle& corners, int tag) {
    if (corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0]) return;
    mesh_.triangles.push_back(corners);
    mesh_.triangle_tags.push_back(tag);
  }

  Scanner in_;
  Mesh mesh_;
  std::map<std::array<double, 3>, Index> nodes_;
};

/// Reads an STL surface, ascii or binary. Several solids are tagged from 1.
inline Mesh read_stl(const std::filesystem::path& path) {
  return StlReader(Scanner(path.string(), read_bytes(path))).read();
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "precordia/io/detail/line_reader.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// The node of a face's corner, which reads v, v/vt, v//vn or v/vt/vn. Vertices count from 1, or
/// back from the last if negative.
inline Index obj_corner(const LineReader& line, std::size_t word, Index vertices) {
  const auto number = parse_number<Index>(line[word].substr(0, line[word].find('/')));
  if (!number || *number == 0 || *number < -vertices)
    line.unexpected(word, "the number of a vertex, from 1,");
  return *number > 0 ? *number - 1 : vertices + *number;
}

/// Reads a Wavefront OBJ surface. Each combination of object, group and material that has faces is
/// a tag, from 1 in the file's order.
inline Mesh read_obj(const std::filesystem::path& path) {
  LineReader line(path);
  Mesh mesh{.name = path.string()};
  std::map<std::string, Index> names{{"", 0}};
  Triangle part{};  // the object, the group and the material, by the numbers of their names
  std::map<Triangle, int> tags{{part, 0}};
  Index highest = -1;
  while (line.next()) {
    line.join_continued();
    const std::string_view key = line[0];
    if (key == "v") {
      mesh.nodes.push_back(line.point(1));
    } else if (key == "f") {
      const int tag = tags.emplace(part, count(tags)).first->second;
      const auto corner = [&](std::size_t word) {
        const Index node = obj_corner(line, word, count(mesh.nodes));
        highest = std::max(highest, node);
        return node;
      };
      const Index first = corner(1);
      for (std::size_t last = 3; last == 3 || last < line.size(); ++last) {
        mesh.triangles.push_back({first, corner(last - 1), corner(last)});
        mesh.triangle_tags.push_back(tag);
      }
    } else if (key == "o" || key == "g" || key == "usemtl") {
      std::string name;
      for (std::size_t word = 1; word < line.size(); ++word) name.append(line[word]) += ' ';
      part[key == "o" ? 0 : key == "g" ? 1 : 2] = names.emplace(name, count(names)).first->second;
    } else if (key == "surf") {
      line.scanner().fail("free-form surfaces are not supported: export them as triangles.");
    }
  }
  if (highest >= count(mesh.nodes)) {
    refuse_file(mesh.name, "a face uses vertex ", highest + 1, ", but there are ",
                mesh.nodes.size(), ": export the surface again.");
  }
  return mesh;
}

}  // namespace precordia::detail

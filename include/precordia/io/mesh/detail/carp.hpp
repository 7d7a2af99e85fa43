#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/line_reader.hpp"
#include "precordia/io/mesh/detail/direction_file.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/io/mesh/element_tags.hpp"

namespace precordia::detail {

struct CarpElementType {
  std::string_view name;
  CellShape shape;
  std::size_t nodes;
};

/// In the order of their codes in a .belem file.
inline constexpr auto carp_element_types =
    std::to_array<CarpElementType>({{"Tt", CellShape::tetrahedron, 4},
                                    {"Hx", CellShape::hexahedron, 8},
                                    {"Oc", CellShape::other, 6},
                                    {"Py", CellShape::pyramid, 5},
                                    {"Pr", CellShape::prism, 6},
                                    {"Qd", CellShape::polygon, 4},
                                    {"Tr", CellShape::triangle, 3},
                                    {"Ln", CellShape::point_or_line, 2}});

inline const CarpElementType& carp_element_type(std::size_t code, const Scanner& in) {
  const CellShape shape =
      code < carp_element_types.size() ? carp_element_types[code].shape : CellShape::other;
  if (shape == CellShape::other) in.fail(unsupported_elements(shape));
  return carp_element_types[code];
}

inline Index carp_node(int node, Index nodes, const Scanner& in) {
  if (node < 0 || node >= nodes) {
    in.fail("node ", node, " is used, but the mesh has ", nodes, " nodes. Number them from 0.");
  }
  return node;
}

inline void read_carp_points(const std::filesystem::path& path, MeshBuilder& builder) {
  if (extension_of(path) == ".bpts") {
    Scanner in(path.string(), read_bytes(path));
    std::endian order = std::endian::native;
    const std::size_t size = in.checked_count(read_carp_header(in, 1, order)[0], 12, "nodes");
    builder.add_nodes(decode_numbers(in.take(12 * size), BinaryType::real(4), order));
    require_carp_end(in);
    return;
  }
  LineReader line(path);
  line.require_next();
  for (Index left = line.announced(0, 3, "nodes"); left > 0; --left) {
    line.require_next();
    if (line.size() > 3) line.unexpected(3, "nothing");
    builder.add_node(line.point(0));
  }
  line.require_end();
}

inline void read_carp_elements(const std::filesystem::path& path, MeshBuilder& builder) {
  std::array<double, 8> corners{};
  if (extension_of(path) == ".belem") {
    Scanner in(path.string(), read_bytes(path));
    std::endian order = std::endian::native;
    for (Index left = in.checked_count(read_carp_header(in, 1, order)[0], 16, "elements"); left > 0;
         --left) {
      const CarpElementType& type = carp_element_type(in.read<std::uint32_t>(), in);
      for (std::size_t i = 0; i < type.nodes; ++i)
        corners[i] = carp_node(in.read<int>(), builder.nodes(), in);
      builder.add_cell(type.shape, {corners.data(), type.nodes}, in.read<int>());
    }
    require_carp_end(in);
    return;
  }
  LineReader line(path);
  line.require_next();
  for (Index left = line.announced(0, 3, "elements"); left > 0; --left) {
    line.require_next();
    std::size_t code = 0;
    while (code < carp_element_types.size() && carp_element_types[code].name != line[0]) ++code;
    if (code == carp_element_types.size()) line.unexpected(0, "an element type such as Tt");
    const CarpElementType& type = carp_element_type(code, line.scanner());
    for (std::size_t i = 0; i < type.nodes; ++i)
      corners[i] = carp_node(line.whole(i + 1), builder.nodes(), line.scanner());
    const std::size_t tag = type.nodes + 1;
    builder.add_cell(type.shape, {corners.data(), type.nodes},
                     line.size() > tag ? line.whole(tag) : 0);
  }
  line.require_end();
}

/// The triangles of a .surf file, which has one or more lists that each open with a count. A
/// triangle with no tag of its own takes the number of its list, from 1, if there are several.
inline Mesh read_surf(const std::filesystem::path& path, Index nodes) {
  LineReader line(path);
  Mesh surface;
  std::vector<int> own_tags;
  int lists = 0;
  while (line.next()) {
    ++lists;
    for (Index left = line.announced(0, 3, "triangles"); left > 0; --left) {
      line.require_next();
      if (line[0] != "Tr") line.unexpected(0, "Tr, for a triangle,");
      Triangle& corners = surface.triangles.emplace_back();
      for (int i = 0; i < 3; ++i) corners[i] = carp_node(line.whole(i + 1), nodes, line.scanner());
      own_tags.push_back(line.size() > 4 ? line.whole(4) : 0);
      surface.triangle_tags.push_back(line.size() > 4 ? own_tags.back() : lists);
    }
  }
  if (lists == 1) surface.triangle_tags = own_tags;
  return surface;
}

/// The node numbers of an openCARP .vtx file, from 0 and in the file's order. The caller checks
/// them against its mesh.
inline std::vector<Index> read_vtx(const std::filesystem::path& path) {
  LineReader line(path);
  line.require_next();
  const Index size = line.announced(0, 1, "nodes");
  std::vector<Index> nodes;
  for (bool first = true; line.next(); first = false) {
    if (first && is_one_of(lower_case(line[0]), "intra extra")) continue;
    if (line.whole(0) < 0) line.unexpected(0, "the number of a node, from 0,");
    nodes.push_back(line.whole(0));
  }
  if (count(nodes) != size) {
    refuse_file(path.string(), "the header announces ", size, " nodes, but ", nodes.size(),
                " follow, one a line: correct its count.");
  }
  return nodes;
}

inline bool has_carp_extension(const std::filesystem::path& path) {
  return is_one_of(extension_of(path), ".pts .elem .lon .bpts .belem .blon");
}

/// Where a part exists in both forms, it is read in that of `path`; for a base name, in binary.
inline std::filesystem::path carp_part(const std::filesystem::path& path, const std::string& part) {
  const bool named = has_carp_extension(path);
  const std::string extension = extension_of(path);
  if (extension == "." + part || extension == ".b" + part) return path;
  const auto base = named ? std::filesystem::path(path).replace_extension() : path;
  const auto plain = file_beside(base, "." + part);
  const auto binary = file_beside(base, ".b" + part);
  return binary.empty() || (named && !extension.starts_with(".b") && !plain.empty()) ? plain
                                                                                     : binary;
}

/// The nodes and elements of the openCARP mesh that `path` names.
inline MeshBuilder read_carp_cells(const std::filesystem::path& path) {
  const auto points = carp_part(path, "pts");
  const auto elements = carp_part(path, "elem");
  MeshBuilder builder(path.string());
  if (!points.empty()) read_carp_points(points, builder);
  if (!elements.empty() && !points.empty()) read_carp_elements(elements, builder);
  if (points.empty() || elements.empty()) {
    refuse_file(path.string(), "there is no ", points.empty() ? ".pts or .bpts" : ".elem or .belem",
                " file of that name. An openCARP mesh needs its points and elements side by side.");
  }
  return builder;
}

/// Reads an openCARP mesh by the name of any of its files, or by their base name, with the fibres
/// and the surface that lie beside it. Coordinates stay as they are, usually in µm.
inline Mesh read_carp(const std::filesystem::path& path) {
  MeshBuilder builder = read_carp_cells(path);
  if (const auto fibres = carp_part(path, "lon"); !fibres.empty())
    add_directions(builder, read_directions(fibres));
  Mesh mesh = std::move(builder).finish();
  if (const auto file = carp_part(path, "surf"); !file.empty()) {
    const Mesh surface = read_surf(file, count(mesh.nodes));
    mesh.triangles.insert(mesh.triangles.end(), surface.triangles.begin(), surface.triangles.end());
    mesh.triangle_tags.insert(mesh.triangle_tags.end(), surface.triangle_tags.begin(),
                              surface.triangle_tags.end());
    pad_triangle_fields(mesh);
  }
  return mesh;
}

}  // namespace precordia::detail

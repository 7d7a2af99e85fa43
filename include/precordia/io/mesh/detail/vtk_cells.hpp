#pragma once

#include <array>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"

namespace precordia::detail {

/// A type such as "int32", "uint8" or "float64".
inline std::optional<BinaryType> sized_type(std::string_view name) {
  for (const std::size_t size : {1, 2, 4, 8}) {
    const std::string bits = std::to_string(8 * size);
    if (name == "int" + bits) return BinaryType::integer(size);
    if (name == "uint" + bits) return BinaryType::natural(size);
    if (name == "float" + bits && size >= 4) return BinaryType::real(size);
  }
  return std::nullopt;
}

/// Eight to a byte, the highest first.
inline NumberArray decode_bit_array(std::string_view bytes, std::size_t size) {
  NumberArray bits(size);
  for (std::size_t i = 0; i < size; ++i)
    bits[i] = (static_cast<unsigned char>(bytes[i / 8]) >> (7 - i % 8)) & 1U;
  return bits;
}

/// The codes of the cells that VTK's polygonal data lists, in the order of its cell arrays.
inline constexpr std::array<double, 4> vtk_polydata_types{2, 4, 7, 6};

/// Adds a cell by its code in vtkCellType.h.
inline void add_vtk_cell(MeshBuilder& builder, double type, std::span<const double> nodes) {
  const auto among = [type](std::initializer_list<int> codes) {
    bool found = false;
    for (const int code : codes) found = found || type == code;
    return found;
  };
  if (among({10, 24, 71, 78})) return builder.add_cell(CellShape::tetrahedron, nodes);
  if (among({5, 22, 34, 69, 76})) return builder.add_cell(CellShape::triangle, nodes);
  if (among({0, 1, 2, 3, 4, 21, 35, 68, 75}))
    return builder.add_cell(CellShape::point_or_line, nodes);
  if (type == 6) return builder.add_cell(CellShape::strip, nodes);
  if (type == 7) return builder.add_cell(CellShape::polygon, nodes);
  if (among({9, 23, 28, 70}) && nodes.size() >= 4)
    return builder.add_cell(CellShape::polygon, nodes.first(4));
  if (type == 8 && nodes.size() == 4) {  // a pixel, whose corners are in the order of a raster
    return builder.add_cell(CellShape::polygon, std::array{nodes[0], nodes[1], nodes[3], nodes[2]});
  }
  if (type == 11 && nodes.size() == 8) {  // a voxel, likewise
    return builder.add_cell(
        CellShape::hexahedron,
        std::array{nodes[0], nodes[1], nodes[3], nodes[2], nodes[4], nodes[5], nodes[7], nodes[6]});
  }
  if (among({12, 25, 29, 33, 72, 79})) return builder.add_cell(CellShape::hexahedron, nodes);
  if (among({13, 26, 31, 32, 73, 80})) return builder.add_cell(CellShape::prism, nodes);
  builder.add_cell(among({14, 27, 37, 74, 81}) ? CellShape::pyramid : CellShape::other, nodes);
}

/// Cells as VTK stores them: all their nodes in a row, and where each cell's end.
struct VtkCells {
  NumberArray connectivity;
  NumberArray ends;

  void add_to(MeshBuilder& builder, const NumberArray& types, const std::string& file) const {
    if (types.size() != ends.size()) {
      refuse_file(file, "there are ", types.size(), " cell types for ", ends.size(),
                  " cells. It is cut off or damaged: export it again.");
    }
    std::size_t start = 0;
    for (std::size_t cell = 0; cell < ends.size(); ++cell) {
      if (!is_index_below(ends[cell], static_cast<double>(connectivity.size() + 1)) ||
          ends[cell] < static_cast<double>(start)) {
        refuse_file(file, "cell ", cell, " (from 0) ends at offset ", ends[cell], ", outside ",
                    start, " to ", connectivity.size(), ": export the mesh again.");
      }
      const auto end = static_cast<std::size_t>(ends[cell]);
      add_vtk_cell(builder, types[cell], std::span(connectivity).subspan(start, end - start));
      start = end;
    }
    if (start != connectivity.size()) {
      refuse_file(file, "the cells use ", start, " of ", connectivity.size(),
                  " node numbers: export the mesh again.");
    }
  }
};

}  // namespace precordia::detail

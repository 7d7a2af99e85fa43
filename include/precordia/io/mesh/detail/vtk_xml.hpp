#pragma once

#include <array>
#include <bit>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/detail/xml_file.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/io/mesh/detail/mesh_joiner.hpp"
#include "precordia/io/mesh/detail/vtk_cells.hpp"
#include "precordia/io/mesh/detail/vtk_xml_data.hpp"

namespace precordia::detail {

/// Parses VTK's XML formats for unstructured grids and polygonal data.
class VtkXmlReader {
 public:
  /// The bytes must outlive the reader.
  VtkXmlReader(const std::string& file, std::string_view bytes)
      : appended_(appended_part(bytes)), xml_(file, markup_part(bytes, appended_)), budget_(file) {
    budget_.earn(bytes.size());
  }

  Mesh read() && {
    const pugi::xml_node root = xml_.root();
    const std::string type = root.attribute("type").value();
    if (std::string_view(root.name()) != "VTKFile" ||
        (type != "UnstructuredGrid" && type != "PolyData")) {
      xml_.fail(root, "this is no VTK file of type UnstructuredGrid or PolyData, but ",
                in_quotes(type.empty() ? root.name() : type),
                ". Export it as one .vtu or .vtp file.");
    }
    read_encoding(root);
    MeshJoiner joiner(xml_.file());
    for (const pugi::xml_node piece : root.child(type.c_str()).children("Piece"))
      joiner.add(read_piece(piece));
    return std::move(joiner).finish();
  }

 private:
  /// What follows the underscore in AppendedData. Raw bytes are no XML, so it is cut off first.
  static std::string_view appended_part(std::string_view bytes) {
    const std::size_t mark = bytes.find('_', bytes.find('>', bytes.find("<AppendedData")));
    return mark == std::string_view::npos ? std::string_view() : bytes.substr(mark + 1);
  }

  static std::string markup_part(std::string_view bytes, std::string_view appended) {
    std::string markup(bytes.substr(0, bytes.size() - appended.size()));
    return appended.empty() ? markup : markup + "</AppendedData></VTKFile>";
  }

  void read_encoding(pugi::xml_node root) {
    const std::string_view compressor = root.attribute("compressor").value();
    encoding_.compressed = !compressor.empty();
    zlib_ = compressor == "vtkZLibDataCompressor";
    if (lower_case(root.attribute("byte_order").value()) == "bigendian")
      encoding_.order = std::endian::big;
    if (lower_case(root.attribute("header_type").value()) == "uint64") encoding_.header_size = 8;
    appended_base64_ =
        std::string_view(root.child("AppendedData").attribute("encoding").value()) != "raw";
  }

  [[nodiscard]] std::size_t announced(pugi::xml_node node, const char* name,
                                      std::size_t usual = 0) const {
    const std::size_t size = xml_.size(node, name, usual);
    if (size >= 1U << 31)
      xml_.fail(node, name, " is ", size,
                ": the limit is 2147483647. The file is damaged: export it again.");
    return size;
  }

  NumberArray read_binary(pugi::xml_node array, std::size_t size, bool appended) {
    const std::string name = lower_case(array.attribute("type").value());
    const auto type = sized_type(name);
    if (!type && name != "bit")
      xml_.fail(array, in_quotes(array.attribute("type").value()),
                " is not a type of number: use one such as Int32 or Float64.");
    if (encoding_.compressed && !zlib_) {
      xml_.fail(array, "the compressor ", in_quotes(xml_.root().attribute("compressor").value()),
                " is not supported: export it with zlib, or none.");
    }
    const std::string within = appended ? "" : XmlFile::text_in(array);
    const std::string_view data =
        appended ? appended_.substr(std::min(xml_.size(array, "offset", 0), appended_.size()))
                 : within;
    const std::string bytes =
        VtkBinaryArray(xml_, array, encoding_, data, !appended || appended_base64_)
            .unpack(type ? size * type->size : (size + 7) / 8);
    return type ? decode_numbers(bytes, *type, encoding_.order) : decode_bit_array(bytes, size);
  }

  /// The array of `size` numbers under `parent` that has this name, or any name if it is null.
  NumberArray read_required(pugi::xml_node piece, const char* parent, const char* name,
                            std::size_t size) {
    if (size == 0) return {};
    const pugi::xml_node list = piece.child(parent);
    const pugi::xml_node array = name != nullptr
                                     ? list.find_child_by_attribute("DataArray", "Name", name)
                                     : list.child("DataArray");
    if (!array)
      xml_.fail(piece, "the piece lacks the ", name != nullptr ? name : "coordinates", " of its ",
                parent, ": export it again.");
    return read_array(array, size);
  }

  NumberArray read_array(pugi::xml_node array, std::size_t size) {
    budget_.spend(static_cast<double>(size));
    const std::string format = lower_case(array.attribute("format").value());
    if (format == "binary" || format == "appended")
      return read_binary(array, size, format == "appended");
    NumberArray numbers = xml_.numbers(array, XmlFile::text_in(array));
    if (numbers.size() != size) {
      xml_.fail(array, "the array ", in_quotes(array.attribute("Name").value()), " has ",
                numbers.size(), " numbers, but needs ", size, ": export the file again.");
    }
    return numbers;
  }

  VtkCells read_cells(pugi::xml_node piece, const char* list, std::size_t size) {
    VtkCells cells{.ends = read_required(piece, list, "offsets", size)};
    const double last = size == 0 ? 0 : cells.ends.back();
    if (!is_index_below(last, 0x1p53))
      xml_.fail(piece, "the last offset of the ", list, " is ", last, ": export the file again.");
    cells.connectivity = read_required(piece, list, "connectivity", static_cast<std::size_t>(last));
    return cells;
  }

  Mesh read_piece(pugi::xml_node piece) {
    MeshBuilder builder(xml_.file());
    builder.add_nodes(
        read_required(piece, "Points", nullptr, 3 * announced(piece, "NumberOfPoints")));
    if (std::string_view(piece.parent().name()) == "UnstructuredGrid") {
      const std::size_t size = announced(piece, "NumberOfCells");
      const NumberArray types = read_required(piece, "Cells", "types", size);
      read_cells(piece, "Cells", size).add_to(builder, types, xml_.file());
    } else {
      std::size_t kind = 0;
      for (const std::string list : {"Verts", "Lines", "Polys", "Strips"}) {
        const VtkCells cells =
            read_cells(piece, list.c_str(), announced(piece, ("NumberOf" + list).c_str()));
        cells.add_to(builder, NumberArray(cells.ends.size(), vtk_polydata_types[kind++]),
                     xml_.file());
      }
    }
    for (const bool on_cells : {false, true}) {
      const std::size_t size = on_cells ? builder.cells() : builder.nodes();
      const pugi::xml_node arrays = piece.child(on_cells ? "CellData" : "PointData");
      for (const pugi::xml_node strings : arrays.children("Array"))
        builder.pass_over(strings.attribute("Name").value());
      for (const pugi::xml_node array : arrays.children("DataArray")) {
        const std::size_t components = announced(array, "NumberOfComponents", 1);
        const std::string type = lower_case(array.attribute("type").value());
        if (size == 0) continue;
        if (components > MeshBuilder::most_components || type == "string") {
          builder.pass_over(array.attribute("Name").value());
          continue;
        }
        const auto add = on_cells ? &MeshBuilder::add_cell_field : &MeshBuilder::add_node_field;
        (builder.*add)(array.attribute("Name").value(), components,
                       read_array(array, components * size));
      }
    }
    return std::move(builder).finish();
  }

  std::string_view appended_;
  XmlFile xml_;
  NumberBudget budget_;
  VtkEncoding encoding_;
  bool zlib_ = false;
  bool appended_base64_ = false;
};

/// Reads a .vtu or .vtp file.
inline Mesh read_vtk_xml(const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path);
  return VtkXmlReader(path.string(), bytes).read();
}

}  // namespace precordia::detail

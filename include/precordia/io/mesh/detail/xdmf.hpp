#pragma once

#include <array>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/detail/xml_file.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/io/mesh/detail/mesh_joiner.hpp"
#include "precordia/io/mesh/detail/xdmf_data.hpp"
#include "precordia/io/mesh/element_tags.hpp"

namespace precordia::detail {

struct XdmfCellType {
  std::string_view names;  ///< with spaces between them
  int code;                ///< in a mixed topology
  CellShape shape;
  std::size_t nodes;  ///< 0 if the file gives the number
};

inline constexpr auto xdmf_cell_types =
    std::to_array<XdmfCellType>({{"tetrahedron", 6, CellShape::tetrahedron, 4},
                                 {"triangle", 4, CellShape::triangle, 3},
                                 {"tetrahedron_10 tet_10", 38, CellShape::tetrahedron, 10},
                                 {"triangle_6 tri_6", 36, CellShape::triangle, 6},
                                 {"polyvertex", 1, CellShape::point_or_line, 0},
                                 {"polyline", 2, CellShape::point_or_line, 0},
                                 {"edge_3", 34, CellShape::point_or_line, 3},
                                 {"polygon", 3, CellShape::polygon, 0},
                                 {"quadrilateral", 5, CellShape::polygon, 4},
                                 {"pyramid", 7, CellShape::pyramid, 5},
                                 {"wedge", 8, CellShape::prism, 6},
                                 {"hexahedron", 9, CellShape::hexahedron, 8},
                                 {"hexahedron_20 hex_20", 48, CellShape::hexahedron, 20},
                                 {"hexahedron_27 hex_27", 50, CellShape::hexahedron, 27}});

/// Parses XDMF 2 and 3. All grids make up one mesh; of a series in time, the first counts.
class XdmfReader {
 public:
  XdmfReader(const std::string& file, const std::string& bytes)
      : xml_(file, bytes), data_(xml_, bytes.size()), joiner_(file) {}

  Mesh read() && {
    if (std::string_view(xml_.root().name()) != "Xdmf") {
      xml_.fail(xml_.root(), "this is not XDMF: it opens with ", in_quotes(xml_.root().name()),
                ". Export it again.");
    }
    for (const pugi::xml_node domain : data_.children(xml_.root(), "Domain")) read_grids(domain, 0);
    return std::move(joiner_).finish();
  }

 private:
  void read_grids(pugi::xml_node parent, int depth) {
    const bool temporal = lower_case(parent.attribute("CollectionType").value()) == "temporal";
    for (const pugi::xml_node grid :
         data_.children(parent, "Grid", temporal ? 1 : MeshJoiner::most_parts + 1)) {
      if (depth == XdmfData::longest_chain || ++grids_ > MeshJoiner::most_parts) {
        xml_.fail(grid, "there are more than ", MeshJoiner::most_parts,
                  " grids, or they nest deeper than ", XdmfData::longest_chain,
                  " levels: export the mesh as one grid.");
      }
      const std::string type = XdmfData::type_of(grid, "GridType");
      if (type == "collection" || type == "tree") {
        read_grids(grid, depth + 1);
      } else {
        joiner_.add(read_grid(grid));
      }
    }
  }

  pugi::xml_node required(pugi::xml_node grid, std::string_view name) {
    const auto found = data_.children(grid, name, 1);
    if (found.empty()) xml_.fail(grid, "the grid has no ", name, ": export it with its mesh.");
    return found[0];
  }

  Mesh read_grid(pugi::xml_node grid) {
    MeshBuilder builder(xml_.file());
    read_geometry(required(grid, "Geometry"), builder);
    read_topology(required(grid, "Topology"), builder);
    for (const pugi::xml_node attribute : data_.children(grid, "Attribute")) {
      const std::string centre = lower_case(attribute.attribute("Center").as_string("Node"));
      // The coefficients of a finite-element function are in an order of its own.
      if ((centre != "node" && centre != "cell") ||
          *attribute.attribute("ElementFamily").value() != 0) {
        builder.pass_over(attribute.attribute("Name").value());
        continue;
      }
      const std::size_t size = centre == "cell" ? builder.cells() : builder.nodes();
      if (size == 0) continue;
      const NumberArray values = data_.read_within(attribute);
      const auto add =
          centre == "cell" ? &MeshBuilder::add_cell_field : &MeshBuilder::add_node_field;
      (builder.*add)(attribute.attribute("Name").value(),
                     std::max<std::size_t>(values.size() / size, 1), values);
    }
    return std::move(builder).finish();
  }

  void read_geometry(pugi::xml_node geometry, MeshBuilder& builder) {
    const std::string type = XdmfData::type_of(geometry, "GeometryType");
    if (type == "x_y_z") {
      const auto items = data_.children(geometry, "DataItem", 3);
      std::array<NumberArray, 3> axes;
      for (std::size_t axis = 0; axis < items.size(); ++axis) axes[axis] = data_.read(items[axis]);
      if (axes[0].size() != axes[1].size() || axes[0].size() != axes[2].size()) {
        xml_.fail(geometry, "the geometry needs x, y and z for each node: export the file again.");
      }
      for (std::size_t i = 0; i < axes[0].size(); ++i)
        builder.add_node({axes[0][i], axes[1][i], axes[2][i]});
      return;
    }
    if (!type.empty() && type != "xyz") {
      xml_.fail(geometry, "a geometry of type ", in_quotes(type),
                " is not supported: export an unstructured mesh in three dimensions.");
    }
    const NumberArray xyz = data_.read_within(geometry);
    if (xyz.size() % 3 != 0)
      xml_.fail(geometry, "the geometry needs x, y and z for each node: export the file again.");
    builder.add_nodes(xyz);
  }

  /// By its name, or by its code if the name is "mixed".
  [[nodiscard]] const XdmfCellType& cell_type(pugi::xml_node topology, const std::string& name,
                                              double code) const {
    for (const XdmfCellType& type : xdmf_cell_types) {
      if (name == "mixed" ? type.code != code : !is_one_of(name, type.names)) continue;
      return type;
    }
    xml_.fail(topology, "with the cell type ", name == "mixed" ? text(code) : in_quotes(name), ", ",
              unsupported_elements(CellShape::other));
  }

  void read_topology(pugi::xml_node topology, MeshBuilder& builder) {
    const std::string name = XdmfData::type_of(topology, "TopologyType");
    const bool mixed = name == "mixed";
    const XdmfCellType* type = mixed ? nullptr : &cell_type(topology, name, 0);
    if (name == "polyvertex" && data_.children(topology, "DataItem", 1).empty()) {
      for (Index node = 0; node < builder.nodes(); ++node)
        builder.add_cell(CellShape::point_or_line, {});
      return;
    }
    NumberArray numbers = data_.read_within(topology);
    const auto first_node = static_cast<double>(xml_.size(topology, "BaseOffset", 0));
    const std::size_t listed_nodes =
        xml_.size(topology, "NodesPerElement", name == "polyline" ? 2 : 1);
    for (std::size_t at = 0; at < numbers.size();) {
      if (mixed) type = &cell_type(topology, name, numbers[at++]);
      auto nodes = static_cast<double>(type->nodes > 0 ? type->nodes : listed_nodes);
      if (mixed && type->nodes == 0 && at < numbers.size()) nodes = numbers[at++];
      if (nodes < 1 || !is_index_below(nodes, static_cast<double>(numbers.size() - at + 1))) {
        xml_.fail(topology, "cell ", builder.cells(),
                  " (from 0) is cut off: export the file again.");
      }
      const std::span<double> cell(numbers.data() + at, static_cast<std::size_t>(nodes));
      for (double& node : cell) node -= first_node;
      builder.add_cell(type->shape, cell);
      at += cell.size();
    }
    const std::size_t announced = xml_.size(topology, "NumberOfElements", builder.cells());
    if (announced != static_cast<std::size_t>(builder.cells())) {
      xml_.fail(topology, "the topology announces ", announced, " cells but holds ",
                builder.cells(), ": export the files again, together.");
    }
  }

  XmlFile xml_;
  XdmfData data_;
  MeshJoiner joiner_;
  int grids_ = 0;
};

/// Reads an XDMF file, whose arrays are in it or in HDF5 files.
inline Mesh read_xdmf(const std::filesystem::path& path) {
  return XdmfReader(path.string(), read_bytes(path)).read();
}

}  // namespace precordia::detail

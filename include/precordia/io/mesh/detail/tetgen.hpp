#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/line_reader.hpp"
#include "precordia/io/mesh/detail/direction_file.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/io/mesh/element_tags.hpp"

namespace precordia::detail {

/// Parses TetGen's .node, .ele and .face files. In Chaste's binary form the header ends in BIN,
/// rows have no numbers of their own, nodes count from 0, and attributes are doubles.
class TetgenReader {
 public:
  explicit TetgenReader(const std::filesystem::path& path)
      : path_(path), base_(path), builder_(path.string()) {
    if (is_one_of(extension_of(path), ".node .ele .face")) base_.replace_extension();
  }

  Mesh read() && {
    read_nodes(required(".node"));
    read_elements(required(".ele"));
    auto fibres = file_beside(base_, ".ortho");
    if (fibres.empty()) fibres = file_beside(base_, ".axi");
    if (!fibres.empty()) add_directions(builder_, read_directions(fibres));
    Mesh mesh = std::move(builder_).finish();
    // The .face file of a surface lists its edges.
    if (const auto faces = file_beside(base_, ".face"); !faces.empty() && !mesh.tetrahedra.empty())
      read_faces(faces, mesh);
    return mesh;
  }

 private:
  static constexpr int most_attributes = 1000;

  [[nodiscard]] std::filesystem::path required(const std::string& extension) const {
    auto file = extension_of(path_) == extension ? path_ : file_beside(base_, extension);
    if (file.empty()) {
      refuse_file(path_.string(), "there is no ", extension,
                  " file of that name. A TetGen mesh needs its .node and .ele side by side.");
    }
    return file;
  }

  /// Reads the header, and returns the number of rows.
  static Index open(LineReader& line, std::string_view items) {
    line.require_next();
    const Index rows = line.announced(0, 3, items);
    if (line[line.size() - 1] == "BIN") line.scanner().set_binary(std::endian::little);
    return rows;
  }

  static void close(LineReader& line) {
    line.scanner().binary() ? line.require_binary_end() : line.require_end();
  }

  /// A number of the header, which may be left out.
  static int setting(const LineReader& line, std::size_t word, int usual) {
    if (word >= line.size() || line[word] == "BIN") return usual;
    const int value = line.whole(word);
    if (value < 0 || value > most_attributes) line.unexpected(word, "a number from 0 to 1000");
    return value;
  }

  static double attribute(LineReader& line, std::size_t word) {
    return line.scanner().binary() ? line.scanner().read<double>() : line.real(word);
  }

  Index node(LineReader& line, std::size_t word) const {
    Scanner& in = line.scanner();
    const std::int64_t id = in.binary() ? in.read<int>() : line.whole(word);
    const std::int64_t place = in.binary() ? id : id - first_id_;
    if (place >= 0 && place < (in.binary() ? nodes_ : consecutive_))
      return static_cast<Index>(place);
    const auto found = scattered_.find(id);
    if (in.binary() || found == scattered_.end()) {
      in.fail("node ", id,
              " is used, but the .node file does not define it: number both files alike.");
    }
    return found->second;
  }

  void add_id(LineReader& line) {
    const std::int64_t id = line.scanner().binary() ? nodes_ : line.whole(0);
    if (nodes_ == 0) first_id_ = id;
    if (consecutive_ == nodes_ && id == first_id_ + nodes_) {
      ++consecutive_;
    } else if ((id >= first_id_ && id < first_id_ + consecutive_) ||
               !scattered_.emplace(id, nodes_).second) {
      line.scanner().fail("node ", id, " is defined twice: give each node its own number.");
    }
    ++nodes_;
  }

  static std::string attribute_name(std::size_t i, std::size_t attributes) {
    return attributes == 1 ? "attribute" : "attribute_" + std::to_string(i + 1);
  }

  void read_nodes(const std::filesystem::path& path) {
    LineReader line(path);
    const Index rows = open(line, "nodes");
    if (setting(line, 1, 3) != 3) line.unexpected(1, "3 dimensions");
    std::vector<NumberArray> attributes(setting(line, 2, 0));
    for (Index row = 0; row < rows; ++row) {
      if (!line.scanner().binary()) line.require_next();
      add_id(line);
      builder_.add_node({attribute(line, 1), attribute(line, 2), attribute(line, 3)});
      for (std::size_t i = 0; i < attributes.size(); ++i)
        attributes[i].push_back(attribute(line, 4 + i));
    }
    close(line);
    for (std::size_t i = 0; i < attributes.size(); ++i) {
      builder_.add_node_field(attribute_name(i, attributes.size()), 1, attributes[i]);
    }
  }

  void read_elements(const std::filesystem::path& path) {
    LineReader line(path);
    const Index rows = open(line, "elements");
    const std::size_t size = setting(line, 1, 4);
    if (size != 4 && size != 10 && size != 3 && size != 6)
      line.unexpected(1, "4 or 10 nodes for a tetrahedron");
    quadratic_ = size == 10;
    std::vector<NumberArray> attributes(setting(line, 2, 0));
    std::array<double, 10> corners{};
    for (Index row = 0; row < rows; ++row) {
      if (!line.scanner().binary()) line.require_next();
      for (std::size_t i = 0; i < size; ++i) corners[i] = node(line, 1 + i);
      builder_.add_cell(size % 3 == 0 ? CellShape::triangle : CellShape::tetrahedron,
                        {corners.data(), size});
      for (std::size_t i = 0; i < attributes.size(); ++i)
        attributes[i].push_back(attribute(line, 1 + size + i));
    }
    close(line);
    for (std::size_t i = 0; i < attributes.size(); ++i) {
      builder_.add_cell_field(attribute_name(i, attributes.size()), 1, attributes[i]);
    }
  }

  /// A row has 3 or 6 nodes, then perhaps a marker, then perhaps the two tetrahedra beside it.
  void read_faces(const std::filesystem::path& path, Mesh& mesh) const {
    LineReader line(path);
    Scanner& in = line.scanner();
    const Index rows = open(line, "faces");
    const bool marked = setting(line, 1, 0) != 0;
    for (Index row = 0; row < rows; ++row) {
      if (!in.binary()) line.require_next();
      mesh.triangles.push_back({node(line, 1), node(line, 2), node(line, 3)});
      if (in.binary() && quadratic_) in.take(12);
      const double marker = marked ? attribute(line, quadratic_ && line.size() >= 8 ? 7 : 4) : 0;
      if (!is_index_below(std::abs(marker), 0x1p31))
        in.fail("a face has the marker ", marker, ": give a whole number.");
      mesh.triangle_tags.push_back(static_cast<int>(marker));
    }
    close(line);
  }

  std::filesystem::path path_;
  std::filesystem::path base_;
  MeshBuilder builder_;
  Index nodes_ = 0;
  bool quadratic_ = false;
  // The first nodes have consecutive numbers; a map takes those after a gap.
  std::int64_t first_id_ = 0;
  Index consecutive_ = 0;
  std::map<std::int64_t, Index> scattered_;
};

/// Reads a TetGen or Chaste mesh by the name of any of its files, or by their base name.
inline Mesh read_tetgen(const std::filesystem::path& path) { return TetgenReader(path).read(); }

}  // namespace precordia::detail

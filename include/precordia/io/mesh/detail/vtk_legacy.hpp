#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/io/mesh/detail/vtk_cells.hpp"
#include "precordia/io/mesh/element_tags.hpp"

namespace precordia::detail {

/// Parses VTK's legacy format: lines of keywords, each followed by its numbers as text or as
/// big-endian bytes.
class VtkLegacyReader {
 public:
  explicit VtkLegacyReader(Scanner in) : in_(std::move(in)), builder_(in_.file()) {}

  Mesh read() && {
    read_header();
    while (!in_.at_end()) read_section(keyword());
    cells_.add_to(builder_, types_, in_.file());
    for (std::size_t kind = 0; kind < polydata_.size(); ++kind) {
      polydata_[kind].add_to(
          builder_, NumberArray(polydata_[kind].ends.size(), vtk_polydata_types[kind]), in_.file());
    }
    for (Array& array : arrays_) {
      const auto add = array.on_cells ? &MeshBuilder::add_cell_field : &MeshBuilder::add_node_field;
      (builder_.*add)(array.name, array.components, std::exchange(array.values, {}));
    }
    return std::move(builder_).finish();
  }

 private:
  struct Array {
    std::string name;
    bool on_cells = false;
    std::size_t components = 1;
    NumberArray values;
  };

  std::string keyword() { return lower_case(in_.word()); }
  std::size_t read_count(std::string_view items) {
    return in_.checked_count(in_.number<std::uint64_t>(), 1, items);
  }

  /// Whether this keyword comes next. Nothing is passed, as white space may be binary data.
  [[nodiscard]] bool follows(std::string_view key) const {
    std::string_view ahead = in_.ahead();
    ahead.remove_prefix(std::min(ahead.find_first_not_of(" \t\r\n"), ahead.size()));
    return lower_case(ahead.substr(0, key.size())) == key;
  }

  void read_header() {
    constexpr std::string_view opening = "# vtk datafile version";
    const std::string first = in_.at_end() ? "" : lower_case(in_.rest_of_line());
    if (!first.starts_with(opening)) {
      in_.fail("this is not a legacy VTK file: it opens with ", in_quotes(first),
               ". If it is XML, end its name in .vtu or .vtp.");
    }
    in_.rest_of_line();  // the title
    const std::string encoding = keyword();
    if (encoding != "ascii" && encoding != "binary")
      in_.fail("expected ASCII or BINARY but found ", in_quotes(encoding), ": export it again.");
    if (keyword() != "dataset")
      in_.fail("expected DATASET: export the mesh as an unstructured grid.");
    const std::string dataset = keyword();
    if (dataset != "unstructured_grid" && dataset != "polydata") {
      in_.fail("a dataset of type ", in_quotes(dataset),
               " is not supported: export an unstructured grid of tetrahedra, or polydata.");
    }
    if (encoding == "binary") in_.set_binary(std::endian::big);
  }

  [[nodiscard]] BinaryType type_named(const std::string& name) const {
    if (name == "float" || name == "double") return BinaryType::real(name == "float" ? 4 : 8);
    if (name == "vtkidtype") return BinaryType::integer(4);
    if (const auto type = sized_type(name.starts_with("vtktype") ? name.substr(7) : name))
      return *type;
    std::size_t size = 1;
    for (const std::string word : {"char", "short", "int", "long"}) {
      if (name == word || name == "signed_" + word) return BinaryType::integer(size);
      if (name == "unsigned_" + word) return BinaryType::natural(size);
      size *= 2;
    }
    in_.fail(
        in_quotes(name),
        " is not a supported type of number: remove that array, or export it as int or float.");
  }

  /// The scanner stands at the end of the keyword's line.
  NumberArray read_numbers(std::uint64_t claimed, const std::string& type_name) {
    if (in_.binary()) in_.rest_of_line();
    if (type_name == "bit" && in_.binary())
      return decode_bit_array(in_.take((claimed + 7) / 8), claimed);
    const BinaryType type = type_named(type_name == "bit" ? "char" : type_name);
    const std::size_t size = in_.checked_count(claimed, in_.binary() ? type.size : 1, "numbers");
    if (in_.binary()) return decode_numbers(in_.take(size * type.size), type, std::endian::big);
    NumberArray numbers(size);
    for (double& number : numbers) number = in_.number<double>();
    return numbers;
  }

  /// As text, a string is a line. In binary, the top two bits of its length tell how long that is.
  void skip_strings(std::uint64_t claimed) {
    in_.rest_of_line();
    for (Index left = in_.checked_count(claimed, 0, "strings"); left > 0; --left) {
      if (!in_.binary()) {
        in_.rest_of_line();
        continue;
      }
      std::string length(in_.take(1));
      length += in_.take((8U >> (static_cast<unsigned char>(length[0]) >> 6)) - 1);
      length[0] = static_cast<char>(length[0] & 0x3F);
      in_.take(decode_bits(length, std::endian::big));
    }
  }

  /// Metadata ends at an empty line, but a component without a name is an empty line too.
  void skip_metadata(std::size_t components) {
    if (!follows("metadata")) return;
    in_.word();
    in_.rest_of_line();
    while (in_.remaining() > 0) {
      const std::string_view line = in_.rest_of_line();
      if (line.find_first_not_of(" \t") == std::string_view::npos) return;
      if (!line.starts_with("COMPONENT_NAMES")) continue;
      for (std::size_t i = 0; i < components && in_.remaining() > 0; ++i) in_.rest_of_line();
    }
  }

  NumberArray read_array(std::uint64_t tuples, std::size_t components, const std::string& type) {
    NumberArray values = read_numbers(tuples * components, type);
    skip_metadata(components);
    return values;
  }

  /// From version 5, offsets and connectivity are two arrays. Before, a cell opens with its size.
  VtkCells read_cells() {
    const std::size_t size = read_count("cells");
    const auto numbers = in_.number<std::uint64_t>();
    VtkCells cells;
    if (follows("offsets")) {
      in_.word();
      cells.ends = read_array(size, 1, keyword());
      if (keyword() != "connectivity")
        in_.fail("expected CONNECTIVITY after the offsets: export the mesh again.");
      cells.connectivity = read_array(in_.checked_count(numbers, 1, "node numbers"), 1, keyword());
      if (!cells.ends.empty()) cells.ends.erase(cells.ends.begin());
      return cells;
    }
    const NumberArray all = read_numbers(numbers, "int");
    std::size_t at = 0;
    while (at < all.size() && is_index_below(all[at], static_cast<double>(all.size() - at))) {
      const auto nodes = static_cast<std::size_t>(all[at++]);
      cells.connectivity.insert(cells.connectivity.end(), all.data() + at, all.data() + at + nodes);
      cells.ends.push_back(static_cast<double>(cells.connectivity.size()));
      at += nodes;
    }
    if (at != all.size() || cells.ends.size() != size) {
      in_.fail(numbers, " numbers do not make up the ", size,
               " cells that are announced: export the mesh again.");
    }
    return cells;
  }

  /// Spaces and other awkward bytes are written as %20 and the like.
  std::string read_name() {
    const std::string_view word = in_.word();
    std::string name;
    for (std::size_t i = 0; i < word.size(); ++i) {
      unsigned char code = word[i];
      if (code == '%' && i + 2 < word.size() &&
          std::from_chars(&word[i + 1], &word[i + 2] + 1, code, 16).ec == std::errc())
        i += 2;
      name += static_cast<char>(code);
    }
    return name;
  }

  std::size_t read_components() {
    return in_.checked_count(in_.number<std::uint64_t>(), 0, "components");
  }

  void keep_array(std::string name, std::size_t tuples, std::size_t components,
                  const std::string& type) {
    if (type == "string" || type == "utf8_string") {
      skip_strings(tuples * components);
      skip_metadata(components);
      if (attached_) builder_.pass_over(name);
      return;
    }
    NumberArray values = read_array(tuples, components, type);
    if (attached_) arrays_.push_back({std::move(name), on_cells_, components, std::move(values)});
  }

  void read_field() {
    in_.word();
    for (std::size_t left = read_count("arrays"); left > 0; --left) {
      std::string name = read_name();
      if (name == "NULL_ARRAY") continue;
      const std::size_t components = read_components();
      const std::size_t tuples = in_.number<std::uint32_t>();
      keep_array(std::move(name), tuples, components, keyword());
    }
  }

  void read_attribute(const std::string& key) {
    std::string name = read_name();
    if (key == "color_scalars" || key == "lookup_table") {
      const std::size_t size = read_components();
      NumberArray values = read_array(key == "lookup_table" ? 4 : tuples_, size, "unsigned_char");
      if (key == "lookup_table" || size != 1) return;
      // VTK writes any active scalars of one byte as a colour, and in text as fractions of 255.
      for (double& value : values) value = in_.binary() ? value : std::round(255 * value);
      arrays_.push_back({std::move(name), on_cells_, 1, std::move(values)});
      return;
    }
    std::size_t components = key == "tensors"                    ? 9
                             : key == "tensors6"                 ? 6
                             : is_one_of(key, "vectors normals") ? 3
                                                                 : 1;
    if (key == "texture_coordinates") components = read_components();
    const std::string type = keyword();
    if (key == "scalars") {
      const std::size_t next = in_.ahead().find_first_not_of(" \t");
      if (next != std::string_view::npos && in_.ahead()[next] >= '0' && in_.ahead()[next] <= '9')
        components = read_components();
      if (follows("lookup_table")) {
        in_.word();
        in_.word();
      }
    }
    keep_array(std::move(name), tuples_, components, type);
  }

  void read_section(const std::string& key) {
    constexpr auto lists =
        std::to_array<std::string_view>({"vertices", "lines", "polygons", "triangle_strips"});
    for (std::size_t kind = 0; kind < lists.size(); ++kind) {
      if (key != lists[kind]) continue;
      polydata_[kind] = read_cells();
      return;
    }
    if (key == "points" && builder_.nodes() == 0) {
      const std::size_t size = read_count("points");
      builder_.add_nodes(read_array(size, 3, keyword()));
    } else if (key == "cells") {
      cells_ = read_cells();
    } else if (key == "cell_types") {
      types_ = read_array(read_count("cell types"), 1, "int");
    } else if (key == "point_data" || key == "cell_data") {
      attached_ = true;
      on_cells_ = key == "cell_data";
      tuples_ = in_.number<std::uint32_t>();
    } else if (key == "field") {
      read_field();
    } else if (attached_ &&
               is_one_of(
                   key,
                   "scalars vectors normals tensors tensors6 texture_coordinates color_scalars "
                   "lookup_table global_ids pedigree_ids edge_flags")) {
      read_attribute(key);
    } else {
      in_.fail(in_quotes(key),
               " does not belong here. The file is damaged, or a count in it is wrong: export it "
               "again.");
    }
  }

  Scanner in_;
  MeshBuilder builder_;
  VtkCells cells_;
  NumberArray types_;
  std::array<VtkCells, 4> polydata_;
  std::vector<Array> arrays_;
  bool attached_ = false;  ///< arrays belong to points or cells from here on
  bool on_cells_ = false;
  std::size_t tuples_ = 0;
};

/// Reads an unstructured grid or polygonal data from a legacy VTK file, up to version 5.1.
inline Mesh read_vtk_legacy(const std::filesystem::path& path) {
  return VtkLegacyReader(Scanner(path.string(), read_bytes(path))).read();
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <bit>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/io/detail/line_reader.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"

namespace precordia::detail {

/// A fibre, and perhaps a sheet, for each row of a file.
struct DirectionRows {
  std::string file;
  NumberArray fibres;  ///< x, y and z of each
  NumberArray sheets;  ///< likewise, or empty

  [[nodiscard]] std::size_t rows() const { return fibres.size() / 3; }

  /// Adds rows of `width` numbers: a fibre, a sheet if there are 6, and a normal if there are 9.
  void add(const NumberArray& numbers, std::size_t width) {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      if (i % width < 6) (i % width < 3 ? fibres : sheets).push_back(numbers[i]);
    }
  }
};

/// Reads the 1,024 bytes that open a binary openCARP file: `counts` numbers, the byte order and a
/// fixed check number. The counts are returned, and the scanner is set to the byte order.
inline std::vector<std::uint64_t> read_carp_header(Scanner& in, std::size_t counts,
                                                   std::endian& order) {
  const std::string_view header = in.take(1024);
  const NumberArray numbers = parse_numbers(header.substr(0, header.find('\0')), in.file());
  bool sound =
      numbers.size() == counts + 2 && is_index_below(numbers[counts], 2) && numbers.back() == 666;
  for (const double number : numbers) sound = sound && is_index_below(number, 0x1p63);
  if (!sound)
    refuse_file(in.file(), "the header is not that of a binary openCARP file: export it again.");
  order = numbers[counts] == 0 ? std::endian::little : std::endian::big;
  in.set_binary(order);
  return {numbers.begin(), numbers.end() - 2};
}

inline void require_carp_end(const Scanner& in) {
  if (in.remaining() > 0)
    in.fail("there is more data than the header announces: export the file again.");
}

inline DirectionRows read_blon(const std::filesystem::path& path) {
  Scanner in(path.string(), read_bytes(path));
  std::endian order = std::endian::native;
  const auto counts = read_carp_header(in, 2, order);
  if (counts[0] != 1 && counts[0] != 2)
    in.fail("the header gives ", counts[0], " directions: give 1 or 2.");
  const std::size_t width = 3 * counts[0];
  const std::size_t rows = in.checked_count(counts[1], 4 * width, "fibres");
  DirectionRows directions{in.file()};
  directions.add(decode_numbers(in.take(4 * width * rows), BinaryType::real(4), order), width);
  require_carp_end(in);
  return directions;
}

inline void add_direction_line(DirectionRows& directions, LineReader& line, std::size_t width) {
  if (line.size() != width) {
    line.scanner().fail("the line has ", line.size(), " values, not ", width,
                        ": correct it or the header.");
  }
  for (std::size_t i = 0; i < std::min<std::size_t>(width, 6); ++i) {
    (i < 3 ? directions.fibres : directions.sheets).push_back(line.real(i));
  }
}

/// The first line gives the number of directions, except in old files.
inline DirectionRows read_lon(const std::filesystem::path& path) {
  LineReader line(path);
  DirectionRows directions{path.string()};
  line.require_next();
  std::size_t width = line.size() == 6 ? 6 : 3;
  if (line.size() == 1) {
    if (line.whole(0) != 1 && line.whole(0) != 2)
      line.unexpected(0, "the number of directions, 1 or 2,");
    width = 3 * line.whole(0);
    line.require_next();
  }
  do {
    add_direction_line(directions, line, width);
  } while (line.next());
  return directions;
}

/// Chaste's .axi has 3 numbers a row and its .ortho 9. The first line gives the rows.
inline DirectionRows read_chaste_directions(const std::filesystem::path& path, std::size_t width) {
  LineReader line(path);
  DirectionRows directions{path.string()};
  line.require_next();
  const std::size_t rows = line.announced(0, width, "fibres");
  if (line[1] == "BIN") {
    line.scanner().set_binary(std::endian::little);
    directions.add(decode_numbers(line.scanner().take(8 * width * rows), BinaryType::real(8),
                                  std::endian::little),
                   width);
    line.require_binary_end();
    return directions;
  }
  for (std::size_t row = 0; row < rows; ++row) {
    line.require_next();
    add_direction_line(directions, line, width);
  }
  line.require_end();
  return directions;
}

inline bool is_direction_file(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  return extension == ".lon" || extension == ".blon" || extension == ".ortho" ||
         extension == ".axi";
}

/// Reads a .lon, .blon, .ortho or .axi file.
inline DirectionRows read_directions(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".lon") return read_lon(path);
  if (extension == ".blon") return read_blon(path);
  return read_chaste_directions(path, extension == ".ortho" ? 9 : 3);
}

/// Makes the fields "fibre" and "sheet". These formats define a row for each element, so rows are
/// taken as nodes only if they fit those alone.
inline void add_directions(MeshBuilder& builder, const DirectionRows& directions) {
  const bool on_cells = directions.rows() == static_cast<std::size_t>(builder.cells());
  if (!on_cells && directions.rows() != static_cast<std::size_t>(builder.nodes())) {
    refuse_file(directions.file, "there are ", directions.rows(), " fibres, but the mesh has ",
                builder.cells(), " elements and ", builder.nodes(),
                " nodes. Give a fibre for each element, or move the file away.");
  }
  const auto add = on_cells ? &MeshBuilder::add_cell_field : &MeshBuilder::add_node_field;
  (builder.*add)("fibre", 3, directions.fibres);
  if (!directions.sheets.empty()) (builder.*add)("sheet", 3, directions.sheets);
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/io/mesh/detail/direction_file.hpp"
#include "precordia/io/mesh/element_tags.hpp"
#include "precordia/io/table/detail/table.hpp"

namespace precordia::detail {

/// Reads a table of directions. Headings such as fx, fibre_y, sheet:2 and x name the columns of
/// fibres, sheets and positions. Without them a row is a fibre, then perhaps a sheet and a normal.
class FibreTable {
 public:
  explicit FibreTable(const std::filesystem::path& path)
      : directions_{path.string()}, table_(path.string(), read_text(path), {is_header, 3}) {
    table_.header().cells.empty() ? read_bare() : read_named();
  }

  [[nodiscard]] const DirectionRows& directions() const { return directions_; }

  /// Empty unless the table has them.
  [[nodiscard]] const NumberArray& positions() const { return positions_; }

 private:
  using Columns = std::vector<std::size_t>;

  /// The three columns that are named by one of the stems and x, y, z or 0, 1, 2 or 1, 2, 3.
  /// The stem "-" stands for a plain x, y or z, which may have a unit.
  static Columns columns_named(const TableRow& row, std::string_view stems) {
    for (const std::string_view axes : {"xyz", "012", "123"}) {
      Columns columns;
      for (const char axis : axes) {
        for (std::size_t column = 0; column < row.cells.size(); ++column) {
          std::string name = bare_name(row[column]);
          if (name.find_first_of("xyz") == 0 && is_one_of(name.substr(1), "mm cm um m"))
            name.resize(1);
          const bool plain = name.size() == 1 && axes == "xyz" && is_one_of("-", stems);
          if (!name.ends_with(axis) ||
              !(plain || is_one_of(name.substr(0, name.size() - 1), stems)))
            continue;
          columns.push_back(column);
          break;
        }
      }
      if (columns.size() == 3) return columns;
    }
    return {};
  }

  static Columns fibre_columns(const TableRow& row) {
    return columns_named(row, "f f0 fibre fiber fibres fibers");
  }
  static Columns position_columns(const TableRow& row) {
    return columns_named(row, "- p point points pos position coord centre center centroid");
  }
  static bool is_header(const TableRow& row) {
    return !fibre_columns(row).empty() || !position_columns(row).empty();
  }

  void read_named() {
    const TableRow& header = table_.header();
    std::array<Columns, 3> columns{fibre_columns(header),
                                   columns_named(header, "s s0 sheet sheets"),
                                   position_columns(header)};
    if (columns[0].empty()) {
      if (header.cells.size() > 3)
        table_.fail(header, "no columns are named for the fibre: name them fx, fy and fz.");
      columns[0].swap(columns[2]);
    }
    const std::array lists{&directions_.fibres, &directions_.sheets, &positions_};
    for (TableRow row; table_.next(row);) {
      for (std::size_t kind = 0; kind < lists.size(); ++kind) {
        for (const std::size_t column : columns[kind])
          lists[kind]->push_back(table_.number(row, column));
      }
    }
  }

  void read_bare() {
    std::size_t width = 0;
    NumberArray numbers;
    for (TableRow row; table_.next(row);) {
      if (width == 0) width = row.cells.size();
      if (row.cells.size() != width || (width != 3 && width != 6 && width != 9)) {
        table_.fail(row, "the row has ", row.cells.size(),
                    " values. Give 3, 6 or 9 in every row, or a header that names fx, fy and fz.");
      }
      for (std::size_t column = 0; column < width; ++column)
        numbers.push_back(table_.number(row, column));
    }
    directions_.add(numbers, width);
    if (width > 3 && !has_one_length(directions_.fibres) && has_one_length(directions_.sheets)) {
      table_.fail({},
                  "the first three columns vary in length like positions, and the next three do "
                  "not. Add a header "
                  "such as x,y,z,fx,fy,fz or fx,fy,fz,sx,sy,sz.");
    }
  }

  /// Whether there are vectors other than zero, and all those are about equally long.
  static bool has_one_length(const NumberArray& xyz) {
    double first = 0;
    for (std::size_t i = 0; i < xyz.size(); i += 3) {
      const double length = std::hypot(xyz[i], xyz[i + 1], xyz[i + 2]);
      if (first == 0) first = length;
      if (length > 0 && std::abs(length - first) > 0.05 * first) return false;
    }
    return first > 0;
  }

  DirectionRows directions_;
  NumberArray positions_;
  Table table_;
};

}  // namespace precordia::detail

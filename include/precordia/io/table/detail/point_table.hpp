#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/io/table/detail/table.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

/// Reads a table of names and positions.
class PointTable {
 public:
  /// If `format` gives names, the table needs none, and its own are not read.
  PointTable(std::string file, std::string content, const PointFormat& format)
      : table_(std::move(file), std::move(content), {is_header, 3}),
        named_(format.names.empty() && !format.numbered) {
    if (has_header()) {
      for (int axis = 0; axis < 3; ++axis) find_axis(axis);
      find_unit_column();
      if (named_) find_name();
    }
    if (format.unit) {
      scales_.fill(millimetres_in(*format.unit));
      unit_column_.reset();
    }
    settle_units();
  }

  std::vector<NamedPoint> read() && {
    std::vector<NamedPoint> points;
    std::map<std::string, std::size_t> lines;
    for (TableRow row; table_.next(row);) {
      if (!has_header() && !named_ && points.empty() && row.cells.size() == 3) columns_ = {0, 1, 2};
      if (!has_header()) check_bare_row(row, points.empty());
      NamedPoint& point = points.emplace_back(NamedPoint{cell_text(row[name_column_])});
      for (int axis = 0; axis < 3; ++axis) {
        point.position[axis] = table_.number(row, columns_[axis], scales_[axis].value_or(1));
      }
      check_unit_column(row);
      if (!named_) continue;
      check_name(row, point);
      const auto [first, fresh] = lines.emplace(lower_case(point.name), row.line);
      if (!fresh) {
        table_.fail(row, in_quotes(point.name), " is named twice, here and on line ", first->second,
                    ": rename or remove one.");
      }
    }
    if (points.empty()) table_.fail({}, "the table has no points. Give rows of name,x,y,z.");
    return points;
  }

 private:
  static constexpr std::array<std::string_view, 3> axes{"x", "y", "z"};

  static bool is_header(const TableRow& row) {
    return std::ranges::all_of(axes, [&row](std::string_view axis) {
      return std::ranges::any_of(row.cells, [axis](std::string_view cell) {
        return ColumnHeading(cell).quantity == axis;
      });
    });
  }

  [[nodiscard]] bool has_header() const { return !table_.header().cells.empty(); }

  /// Columns such as x_error do not count if there is a plain x.
  void find_axis(int axis) {
    const TableRow& header = table_.header();
    std::optional<std::size_t> chosen;
    std::string unknown_unit;
    for (std::size_t column = 0; column < header.cells.size(); ++column) {
      ColumnHeading heading(header[column]);
      if (heading.quantity != axes[axis]) continue;
      if (heading.unit.empty()) heading.unit = ColumnHeading(table_.units()[column]).quantity;
      const std::optional<double> scale = unit_size(column_lengths, heading.unit);
      if (!scale && !heading.unit.empty()) {
        unknown_unit = text(table_.column_name(column), " has the unit ", in_quotes(heading.unit));
      } else if (chosen) {
        table_.fail(header, table_.column_name(*chosen), " and ", table_.column_name(column),
                    " both give ", axes[axis], ": remove one.");
      } else {
        chosen = column;
        scales_[axis] = scale;
      }
    }
    if (!chosen) table_.fail(header, unknown_unit, ": use mm, cm, m or um.");
    columns_[axis] = *chosen;
  }

  void find_unit_column() {
    for (std::size_t column = 0; column < table_.header().cells.size(); ++column) {
      const std::vector<std::string> words = heading_words(table_.header()[column]);
      if (words.size() == 1 && (words[0] == "unit" || words[0] == "units")) unit_column_ = column;
    }
  }

  /// The name is under the best-known heading, or else first, if no other column is left.
  void find_name() {
    constexpr auto known = std::to_array<std::string_view>(
        {"name", "label", "electrode", "probe", "lead", "channel", "point", "id"});
    const TableRow& header = table_.header();
    std::vector<std::pair<std::size_t, std::size_t>> ranked;  // rank, column
    for (std::size_t column = 0; column < header.cells.size(); ++column) {
      if (std::ranges::find(columns_, column) != columns_.end() || column == unit_column_) continue;
      const std::vector<std::string> words = heading_words(header[column]);
      const auto best = std::ranges::find_first_of(known, words) - known.begin();
      const bool among_other_words = words.size() > 1 && best < std::ssize(known);
      ranked.emplace_back(2 * best + (among_other_words ? 1 : 0), column);
    }
    std::ranges::sort(ranked);
    const bool tied = ranked.size() > 1 && ranked[0].first == ranked[1].first;
    constexpr std::size_t unknown_rank = 2 * known.size();
    if (ranked.empty() || tied || (ranked[0].first == unknown_rank && ranked[0].second > 0)) {
      table_.fail(header,
                  "it is not clear which column holds the names: head one \"name\", or give the "
                  "names in order.");
    }
    name_column_ = ranked[0].second;
  }

  /// Coordinates with no unit are in mm, unless anything else in the file casts doubt on that.
  void settle_units() const {
    if (std::ranges::all_of(scales_, [](auto scale) { return scale.has_value(); })) return;
    if (std::ranges::any_of(scales_, [](auto scale) { return scale.value_or(1) != 1; })) {
      table_.fail(table_.header(), "only some of x, y and z have a unit: give each its own.");
    }
    table_.refuse_mention_of(column_lengths, "name,x_cm,y_cm,z_cm");
  }

  void check_name(const TableRow& row, const NamedPoint& point) const {
    if (point.name.empty()) table_.fail(row, "the point at ", point.position, " needs a name.");
    const std::string name = lower_case(point.name);
    if (name == "total" || name == "sum" || name == "mean" || name == "average") {
      table_.fail(row, in_quotes(point.name),
                  " looks like a summary of the rows: remove it, or rename it if it is a point.");
    }
  }

  void check_unit_column(const TableRow& row) const {
    if (!unit_column_ || row[*unit_column_].empty()) return;
    const auto scale = unit_size(column_lengths, cell_unit(row[*unit_column_]));
    if (scale && std::ranges::any_of(scales_, [&](auto s) { return s.value_or(1) != *scale; })) {
      table_.fail(row, "the row's unit is ", in_quotes(row[*unit_column_]),
                  ", but the header's is "
                  "not. Give one unit for all rows in the header, as in name,x_cm,y_cm,z_cm.");
    }
  }

  /// Without names to tell, a header of numbers or a fourth number could be taken for a position.
  void check_unnamed_row(const TableRow& row, bool first) {
    if (first && row[0] == "0" && row[1] == "1" && row[2] == "2")
      table_.fail(row, "0,1,2 may be a header or a point. Give the header x,y,z.");
    const std::optional<double> number = columns_[0] == 1 ? cell_number(row[0]) : std::nullopt;
    if (number && !first && *number != last_number_ + 1)
      table_.fail(row,
                  "there are four numbers, and the first does not count the rows. Add a header "
                  "with x, y and z.");
    last_number_ = number.value_or(0);
  }

  void check_bare_row(const TableRow& row, bool first) {
    if (first && Table::numbers_in(row) == 0) {
      table_.fail(row, "the line that opens with ", in_quotes(row[0]),
                  " is neither a point nor a "
                  "header with x, y and z. Use the header name,x,y,z, and start titles with #.");
    }
    if (!named_) check_unnamed_row(row, first);
    if (columns_[0] == 0) {
      if (row.cells.size() > 3)
        table_.fail(row, "the row has ", row.cells.size(),
                    " values, and the first has 3. Give x,y,z in every row.");
    } else if (row.cells.size() == 3 && Table::numbers_in(row) == 3) {
      table_.fail(
          row,
          "the row has three numbers and no name: give name,x,y,z, or give the names in order.");
    }
    for (std::size_t column = 4; column < row.cells.size(); ++column) {
      if (!cell_number(row[column]) && cell_unit(row[column]).empty()) continue;
      table_.fail(
          row, "with ", in_quotes(row[column]),
          " after the fourth column, the coordinates "
          "are not clear. Add a header such as name,x,y,z, and write decimals with a point.");
    }
  }

  Table table_;
  bool named_;
  double last_number_ = 0;  ///< in the first column
  std::size_t name_column_ = 0;
  std::array<std::size_t, 3> columns_{1, 2, 3};
  std::array<std::optional<double>, 3> scales_;  ///< to mm, where the header gives a unit
  std::optional<std::size_t> unit_column_;
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/io/detail/encoding.hpp"
#include "precordia/io/table/detail/table_cells.hpp"
#include "precordia/io/table/detail/table_rows.hpp"

namespace precordia::detail {

/// A table of numbers as people save it. It finds the separator, the header and the decimal mark,
/// and hands out the rows of data one at a time.
class Table {
 public:
  /// What marks a kind of table.
  struct Kind {
    bool (*is_header)(const TableRow&);
    std::ptrdiff_t least_numbers;  ///< in a row of data
    bool header_is_loose = false;  ///< any words pass for one, so data of its width must follow
  };

  Table(std::string file, std::string content, Kind kind)
      : file_(std::move(file)), content_(std::move(content)), kind_(kind), rows_(content_, ',') {
    if (!find_header()) find_bare_data();
    read_units();
  }
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  [[nodiscard]] const std::string& content() const { return content_; }

  /// It has no cells if the table has no header.
  [[nodiscard]] const TableRow& header() const { return header_; }

  /// The row of units under the header. It has no cells if there is none.
  [[nodiscard]] const TableRow& units() const { return units_; }

  /// For columns that have no unit: refuses a title, comment or heading that suggests another
  /// than the library's.
  void refuse_mention_of(std::span<const ColumnUnit> units, std::string_view example) const {
    RowSplitter rows(content_, '\n');
    for (TableRow row; rows.next(row) && (row.comment || row.line <= last_heading_line_);) {
      const std::string unit = mentioned_unit(units, row[0]);
      if (unit.empty()) continue;
      fail(row, "this line mentions ", in_quotes(unit),
           ", but some columns have no unit. Give each its own in the header, as in ", example,
           ".");
    }
  }

  /// Reads the next row of data. False at the end.
  bool next(TableRow& row) {
    if (!next_uncommented(rows_, row)) {
      check_thousands();
      return false;
    }
    if (row.open_quote) fail(row, "a quote is not closed at the end of its cell: close it.");
    if (header_.cells.empty()) return true;
    if (row.cells.size() > header_.written) {
      fail(row, "the row has ", row.cells.size(), " values, but the header has ",
           header_.cells.size(), " columns; the first extra one is ",
           in_quotes(row[header_.written]), ". ",
           rows_.separator() == ',' ? "Write decimals with a point, and quote" : "Quote",
           " names that hold the separator.");
    }
    check_length(row);
    return true;
  }

  /// The row just read, with each empty cell replaced by the next in its column that has anything.
  [[nodiscard]] TableRow filled_from_below(TableRow row) const {
    row.cells.resize(row.written);
    auto empty = std::ranges::count(row.cells, std::string_view());
    RowSplitter rows = rows_;
    for (TableRow below; empty > 0 && next_uncommented(rows, below);) {
      for (std::size_t column = 0; column < std::min(row.written, below.cells.size()); ++column) {
        if (!row[column].empty() || below[column].empty()) continue;
        row.cells[column] = below[column];
        --empty;
      }
    }
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    return row;
  }

  /// A cell's finite number, times `scale`.
  double number(const TableRow& row, std::size_t column, double scale = 1) {
    if (column >= row.written) fail_short(row, std::max(header_.cells.size(), column + 1));
    const std::string_view cell = row[column];
    const std::optional<double> value = cell_number(cell);
    if (cell.empty()) fail(row, column_name(column), " is empty: give it a number.");
    if (!value) {
      fail(row, in_quotes(cell), " in ", column_name(column),
           " is not a number. Write one such as "
           "-1234.5, with no unit or thousands separator, or start the line with # to skip it.");
    }
    if (!std::isfinite(*value * scale)) {
      fail(row, in_quotes(cell), " in ", column_name(column), " is not finite: give it a number.");
    }
    note_decimal_mark(row, cell);
    return *value * scale;
  }

  [[nodiscard]] std::string column_name(std::size_t column) const {
    return header_[column].empty() ? text("column ", column + 1)
                                   : "column " + in_quotes(header_[column]);
  }

  template <Printable... Parts>
  [[noreturn]] void fail(const TableRow& row, const Parts&... parts) const {
    throw InputError(text(file_, row.line > 0 ? text(":", row.line) : "", ": ", parts...));
  }

  static std::ptrdiff_t numbers_in(const TableRow& row) {
    return std::ranges::count_if(row.cells,
                                 [](auto cell) { return cell_number(cell).has_value(); });
  }

 private:
  // A comma may be a decimal mark and a space may be in a name, so they are tried last.
  static constexpr std::array separators{'\t', ';', '|', ',', ' '};
  static constexpr int most_preamble_rows = 1000;

  struct Start {
    TableRow header;
    RowSplitter rows;  ///< just after the header
    int merit = 0;
  };

  // A title can resemble a header. A candidate's merit adds up the signs that it is one.
  static constexpr int in_comment = 1;
  static constexpr int in_text = 2;
  static constexpr int data_follows = 2;
  static constexpr int data_fits = 4;

  /// The first number with a decimal point, or with a decimal comma.
  struct Mark {
    TableRow place;
    std::string_view cell;
    bool certain = false;  ///< some number shows that it does not separate thousands
  };

  static bool next_uncommented(RowSplitter& rows, TableRow& row) {
    while (rows.next(row)) {
      if (!row.comment) return true;
    }
    return false;
  }

  /// The last header above the data, under one separator.
  [[nodiscard]] Start header_with(char separator) const {
    RowSplitter rows(content_, separator);
    Start start{{}, rows};
    TableRow row;
    bool fits = false;
    for (int i = 0; i < most_preamble_rows && rows.next(row); ++i) {
      const bool has_numbers = numbers_in(row) >= kind_.least_numbers;
      if (kind_.is_header(row) && (!row.comment || start.merit != in_text)) {
        start = {row, rows, row.comment ? in_comment : in_text};
      } else if (start.merit > 0 && !row.comment && has_numbers) {
        const auto& names = start.header.cells;
        const bool aligned_by_tabs =
            separator == '\t' && std::find(names.begin() + 1, names.end(), "") != names.end();
        start.merit +=
            row.cells.size() <= start.header.written && !aligned_by_tabs ? data_fits : data_follows;
        fits = row.cells.size() == names.size() || row.written == names.size();
        break;
      }
    }
    if (kind_.header_is_loose && !fits) start.merit = 0;
    return start;
  }

  bool find_header() {
    int best = 0;
    for (const char separator : separators) {
      if (content_.find(separator) == std::string::npos && separator != ' ') continue;
      Start start = header_with(separator);
      if (start.merit <= best) continue;
      best = start.merit;
      header_ = std::move(start.header);
      rows_ = start.rows;
      if (best == in_text + data_fits) break;
    }
    last_heading_line_ = header_.line;
    if (!header_.comment) return best > 0;
    // A comment is no header if data comes before it.
    RowSplitter rows(content_, rows_.separator());
    for (TableRow row; next_uncommented(rows, row) && row.line < header_.line;) {
      if (numbers_in(row) > 0) best = 0;
    }
    if (best > in_comment) return true;
    header_ = {};
    last_heading_line_ = 0;
    return false;
  }

  /// Without a header, the separator is the first that gives a row enough numbers. Rows above
  /// that one are titles only if they cannot be mistyped data or an unknown header.
  void find_bare_data() {
    rows_ = RowSplitter(content_, ',');
    for (const char separator : separators) {
      RowSplitter rows(content_, separator);
      TableRow data;
      bool found = false;
      for (int i = 0; !found && i < most_preamble_rows && next_uncommented(rows, data); ++i) {
        found = numbers_in(data) >= kind_.least_numbers;
      }
      if (!found) continue;
      rows_ = rows = RowSplitter(content_, separator);
      for (TableRow row; next_uncommented(rows, row); rows_ = rows) {
        if (std::ssize(row.cells) >= kind_.least_numbers || numbers_in(row) > 0) break;
        last_heading_line_ = row.line;
      }
      return;
    }
  }

  void read_units() {
    RowSplitter rows = rows_;
    TableRow row;
    if (header_.cells.empty() || !next_uncommented(rows, row) || numbers_in(row) > 0) return;
    std::ranges::replace(row.cells, std::string_view("-"), std::string_view());  // no unit
    const auto is_unit = [](std::string_view cell) { return !cell_unit(cell).empty(); };
    const auto is_empty = [](std::string_view cell) { return cell.empty(); };
    if (std::ranges::none_of(row.cells, is_unit) && !std::ranges::all_of(row.cells, is_empty))
      return;
    if (rows_.separator() == ' ' && row.cells.size() != header_.cells.size()) {
      fail(row, "the row of units does not match the header: put them in it, as in x_mm.");
    }
    last_heading_line_ = row.line;
    units_ = std::move(row);
    rows_ = rows;
  }

  /// A row may leave out remarks at its end. Between spaces, or where other rows end in a
  /// number, nothing tells which value is the missing one.
  void check_length(const TableRow& row) {
    const std::size_t width = header_.cells.size();
    if (row.written < width) {
      if (!row.ended || rows_.separator() == ' ') fail_short(row, width);
      if (short_row_.cells.empty()) short_row_ = row;
    }
    ends_in_numbers_ = ends_in_numbers_ || cell_number(row[width - 1]);
    if (ends_in_numbers_ && !short_row_.cells.empty()) fail_short(short_row_, width);
  }

  [[noreturn]] void fail_short(const TableRow& row, std::size_t wanted) const {
    fail(row, "the row has ", row.written, " of ", wanted, " values, and ends with ",
         in_quotes(row.cells.back()),
         ". Complete it, or start it with # to skip it. If the file is "
         "cut off, copy it again.");
  }

  void note_decimal_mark(const TableRow& row, std::string_view cell) {
    const auto found = std::ranges::find_if(cell, [](char c) { return c == '.' || c == ','; });
    if (found == cell.end()) {
      has_whole_numbers_ = true;
      return;
    }
    Mark& mark = *found == '.' ? point_ : comma_;
    const Mark& other = *found == '.' ? comma_ : point_;
    if (!other.cell.empty()) {
      fail(row, in_quotes(cell), " and ", in_quotes(other.cell), " on line ", other.place.line,
           " differ in their decimal mark, or one separates thousands. Use one decimal mark and "
           "no thousands separator.");
    }
    if (mark.cell.empty()) mark = {{.line = row.line}, cell};
    mark.certain = mark.certain || !could_be_thousands(cell);
  }

  /// Semicolons go with decimal commas and all else with points. The other mark is ambiguous if
  /// it always has three digits after it, among numbers that have no mark.
  void check_thousands() const {
    const Mark& unusual = rows_.separator() == ';' ? point_ : comma_;
    if (unusual.cell.empty() || unusual.certain || !has_whole_numbers_) return;
    fail(unusual.place, "the mark in ", in_quotes(unusual.cell),
         " may separate decimals or "
         "thousands. Remove it if it separates thousands; if not, add a 0 to the number's end.");
  }

  std::string file_;
  std::string content_;
  Kind kind_;
  RowSplitter rows_;
  TableRow header_;
  TableRow units_;
  std::size_t last_heading_line_ = 0;
  Mark point_;
  Mark comma_;
  bool has_whole_numbers_ = false;
  TableRow short_row_;
  bool ends_in_numbers_ = false;
};

}  // namespace precordia::detail

#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "precordia/io/table/detail/table.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

// What all tables of signals have in common.

/// The factor to mV of a signal: from the format, or else from its name, which loses its unit, or
/// from the row of units. Empty if none of them gives it.
inline std::optional<double> signal_scale(const Table& table, const SignalFormat& format,
                                          std::string& name, std::string_view unit) {
  std::optional<double> scale = take_voltage_unit(name);
  if (!scale && !unit.empty()) {
    scale = unit_size(column_voltages, cell_unit(unit));
    if (!scale) table.fail(table.units(), in_quotes(unit), " is no potential: use mV, uV or V.");
  }
  return format.unit ? size_of(format.unit) : scale;
}

/// The row that shows what each column holds. A signal may open with a gap.
inline TableRow typical_row(const Table& table, const SignalFormat& format, const TableRow& first) {
  return format.gaps ? table.filled_from_below(first) : first;
}

/// Whether a column under a header holds samples, not remarks. Where gaps are allowed, a named
/// column with nothing in it is a dead lead.
inline bool holds_samples(const Table& table, const SignalFormat& format, const TableRow& typical,
                          std::size_t column) {
  if (!typical[column].empty()) return !is_remark(typical[column]);
  return format.gaps && column < typical.written && !table.header()[column].empty();
}

/// A cell of a signal, times `scale`.
inline double sample_in(Table& table, const SignalFormat& format, const TableRow& row,
                        std::size_t column, double scale = 1) {
  if (format.gaps && column < row.written && (row[column].empty() || marks_missing(row[column])))
    return std::numeric_limits<double>::quiet_NaN();
  return table.number(row, column, scale);
}

/// A column that has words on `first_line` is left out, if it never has a number or a unit. A lone
/// V is also the usual label of a ventricular beat, so it counts as a unit only under that heading.
inline void require_remark(const Table& table, const SignalFormat& format, const TableRow& row,
                           std::size_t column, std::size_t first_line) {
  const double size = unit_size(column_voltages, cell_unit(row[column])).value_or(1);
  if (!format.unit && size != 1 &&
      (lower_case(row[column]) != "v" ||
       ColumnHeading(table.header()[column]).quantity.starts_with("unit"))) {
    table.fail(row, "move the unit ", in_quotes(row[column]), " to the header, as in V1_uV.");
  }
  if (!cell_number(row[column])) return;
  table.fail({.line = first_line}, table.column_name(column), " has no number here, but has ",
             in_quotes(row[column]), " on line ", row.line, ": give it one in every row.");
}

}  // namespace precordia::detail

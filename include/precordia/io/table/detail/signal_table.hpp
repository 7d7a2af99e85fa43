#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/io/table/detail/signal_columns.hpp"
#include "precordia/io/table/detail/table.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

/// Reads a table with a column of times and a column for each signal.
class SignalTable {
 public:
  SignalTable(std::string file, std::string content, SignalFormat format)
      : table_(std::move(file), std::move(content), {is_header, 2}), format_(std::move(format)) {}

  [[nodiscard]] const std::string& content() const { return table_.content(); }

  /// Empty unless the table has a header and a column of times.
  std::optional<Signals> read() {
    if (table_.header().cells.empty()) return std::nullopt;
    TableRow row;
    const bool has_rows = table_.next(row);
    // The times may run along the first row, above a row for each signal.
    if (has_rows && is_remark(row[0]) && cell_number(table_.header()[1]) &&
        is_time_heading(table_.header()[0]))
      return std::nullopt;
    find_time();
    if (!has_rows) table_.fail(table_.header(), "no rows follow the header: add the samples.");
    Signals signals;
    signals.names = find_signals(typical_row(table_, format_, row));
    std::vector<double> values;
    do {
      // With a rate the times are not read, so they may be those of a clock.
      const double time =
          format_.rate ? count(signals.times) : table_.number(row, time_.index, time_.scale);
      if (!signals.times.empty() && time <= signals.times.back()) {
        table_.fail(row, "the time ", in_quotes(row[time_.index]), " is not after the one before, ",
                    signals.times.back(),
                    " ms. Times must increase: sort the rows, remove "
                    "repeats, or write more digits.");
      }
      signals.times.push_back(time);
      for (const Column& column : columns_) {
        values.push_back(sample_in(table_, format_, row, column.index, column.scale));
      }
      for (const std::size_t column : remarks_)
        require_remark(table_, format_, row, column, first_);
    } while (table_.next(row));
    using ByRow = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    signals.values = Eigen::Map<const ByRow>(values.data(), count(signals.times), count(columns_));
    return signals;
  }

 private:
  struct Column {
    std::size_t index = 0;
    double scale = 1;  ///< to ms or mV
  };

  static bool is_header(const TableRow& row) {
    return row.cells.size() >= 2 && std::ranges::any_of(row.cells, is_time_heading);
  }

  /// Seconds are as common as milliseconds, so a time with no unit is refused.
  void find_time() {
    const TableRow& header = table_.header();
    for (std::size_t column = 0; column < header.cells.size(); ++column) {
      if (!is_time_heading(header[column])) continue;
      std::string unit = ColumnHeading(header[column]).unit;
      if (unit.empty()) unit = cell_unit(table_.units()[column]);
      std::optional<double> scale = unit_size(column_times, unit);
      if (format_.time_unit || format_.rate) scale = size_of(format_.time_unit).value_or(1);
      if (scale) {
        time_ = {column, *scale};
        return;
      }
    }
    table_.fail(
        header, "the unit of ", in_quotes(*std::ranges::find_if(header.cells, is_time_heading)),
        " is not clear: name the column time_ms, time_s or time_us, or give the time_unit.");
  }

  std::vector<std::string> find_signals(const TableRow& first) {
    const TableRow& header = table_.header();
    std::vector<std::string> names;
    std::set<std::string> seen;
    bool all_have_units = true;
    for (std::size_t column = 0; column < header.written; ++column) {
      std::string name = cell_text(header[column]);
      // Data frames save their row numbers in a first column with no name.
      if (column == time_.index || (column == 0 && name.empty())) continue;
      if (!holds_samples(table_, format_, first, column)) {
        remarks_.push_back(column);
        first_ = first.line;
        continue;
      }
      const std::optional<double> scale =
          signal_scale(table_, format_, name, table_.units()[column]);
      if (name.empty()) table_.fail(header, table_.column_name(column), " needs a name.");
      if (!seen.insert(name).second) {
        table_.fail(header, "two columns are named ", in_quotes(name), ": rename or remove one.");
      }
      all_have_units = all_have_units && scale;
      columns_.push_back({column, scale.value_or(1)});
      names.push_back(std::move(name));
    }
    if (names.empty()) table_.fail(first, "the row has no number beside its time: add a signal.");
    if (!all_have_units) table_.refuse_mention_of(column_voltages, "time_ms,V1_uV,V2_uV");
    return names;
  }

  Table table_;
  SignalFormat format_;
  Column time_;
  std::vector<Column> columns_;
  std::vector<std::size_t> remarks_;
  std::size_t first_ = 0;  ///< the line of the first row
};

}  // namespace precordia::detail

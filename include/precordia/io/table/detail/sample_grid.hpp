#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/io/table/detail/signal_columns.hpp"
#include "precordia/io/table/detail/table.hpp"
#include "precordia/io/table/formats.hpp"
#include "precordia/mesh/detail/field_names.hpp"

namespace precordia::detail {

/// Reads the tables of signals that SignalTable does not: those with a row for each signal, or
/// without times, or without names. Times and names that the file lacks are left empty.
class SampleGrid {
 public:
  SampleGrid(std::string file, std::string content, SignalFormat format)
      : table_(std::move(file), std::move(content), {is_header, 2, true}),
        format_(std::move(format)) {}

  Signals read() && {
    for (TableRow row; table_.next(row);) add(row);
    if (rows_.empty() || rows_.front().values.empty())
      table_.fail({},
                  "there is no header with a time column and a signal, and no samples. Give a "
                  "table such as time_ms,V1,V2.");
    const std::vector<Trace> traces = labelled_                       ? std::move(rows_)
                                      : table_.header().cells.empty() ? bare_traces()
                                                                      : named_columns();
    if (empty_line_ > 0 && !labelled_ && !traces.front().is_axis)
      table_.fail({.line = empty_line_},
                  "the row's cells are all empty, and no times tell whether a sample is missing. "
                  "Write NaN in them if it is; if not, remove the row.");
    return signals_of(traces);
  }

 private:
  /// A row or a column: one signal, or the times.
  struct Trace {
    std::string name;
    std::vector<double> values;
    bool is_axis = false;
    std::string unit;  ///< from a row of units
  };

  static bool is_header(const TableRow& row) {
    const auto is_name = [](std::string_view cell) {
      return !cell.empty() && cell != "-" && cell_unit(cell).empty();
    };
    return Table::numbers_in(row) == 0 && std::ranges::any_of(row.cells, is_name) &&
           row.cells.size() >= 2;
  }

  static bool names_axis(const std::string& name) {
    const std::string quantity = ColumnHeading(name).quantity;
    return is_time_heading(name) || name.empty() ||
           is_one_of(quantity, "sample samples index unnamed") ||
           unit_size(column_times, cell_unit(name)) ||
           is_one_of(bare_name(name), "lead leads name channel signal");
  }

  /// Whether the numbers are 0, 1, 2 and so on, or start from 1.
  static bool is_count(const std::vector<double>& values) {
    for (Index i = 0; i < count(values); ++i) {
      if (values[i] != values.front() + i) return false;
    }
    return values.size() > 1 && (values.front() == 0 || (values.front() == 1 && values.size() > 2));
  }

  /// Under a header, a column of words is left out, as in SignalTable.
  bool holds_remarks(const TableRow& row, std::size_t column) {
    if (labelled_ || table_.header().cells.empty()) return false;
    if (std::ranges::binary_search(kept_, column)) return false;
    require_remark(table_, format_, row, column, first_line_);
    return true;
  }

  void find_columns(const TableRow& first) {
    const TableRow typical = typical_row(table_, format_, first);
    first_line_ = first.line;
    width_ = typical.cells.size();
    labelled_ = is_remark(first[0]);
    if (table_.header().cells.empty()) return;
    kept_.clear();
    for (std::size_t column = 0; column < first.written; ++column) {
      if (holds_samples(table_, format_, typical, column)) kept_.push_back(column);
    }
    labelled_ = kept_.empty() || kept_.front() > 0;
    if (!labelled_) width_ = std::max(width_, kept_.back() + 1);
  }

  void add(const TableRow& row) {
    if (rows_.empty() && !heading_ && row.cells.size() == 1 && is_remark(row[0])) {
      heading_ = cell_text(row[0]);
      return;
    }
    // A data frame without names has counts along its top and down its side, from an empty corner.
    if (rows_.size() == 1 && labelled_ && rows_.front().name.empty() &&
        is_count(rows_.front().values) && !is_remark(row[0])) {
      rows_.clear();
      indexed_ = true;
    }
    if (rows_.empty()) find_columns(row);
    if (!rows_.empty() && empty_line_ == 0) empty_line_ = row.empty_above;
    if (labelled_ && !is_remark(row[0])) {
      table_.fail({.line = first_line_}, "the row opens with ", in_quotes(rows_.front().name),
                  ", which is no number, and line ", row.line, " with ", in_quotes(row[0]),
                  ". Open every row with a number, or every row with a name.");
    }
    Trace trace{.name = labelled_ ? cell_text(row[0]) : ""};
    trace.is_axis = labelled_ && rows_.empty() && names_axis(trace.name);
    const std::size_t end =
        format_.gaps ? std::clamp(width_, row.cells.size(), row.written) : row.cells.size();
    for (std::size_t column = labelled_ || indexed_ ? 1 : 0; column < end; ++column) {
      if (!holds_remarks(row, column))
        trace.values.push_back(sample_in(table_, format_, row, column));
    }
    if (!rows_.empty() && trace.values.size() != rows_.front().values.size()) {
      table_.fail(row, "the row has ", trace.values.size(), " numbers, and the first has ",
                  rows_.front().values.size(), ". Give all rows the same length.");
    }
    rows_.push_back(std::move(trace));
  }

  [[nodiscard]] std::vector<Trace> columns() const {
    std::vector<Trace> traces(rows_.front().values.size());
    for (const Trace& row : rows_) {
      for (std::size_t i = 0; i < traces.size(); ++i) traces[i].values.push_back(row.values[i]);
    }
    return traces;
  }

  [[nodiscard]] std::vector<Trace> named_columns() const {
    std::vector<Trace> traces = columns();
    for (std::size_t i = 0; i < traces.size(); ++i) {
      traces[i].name = cell_text(table_.header()[kept_[i]]);
      traces[i].unit = cell_unit(table_.units()[kept_[i]]);
    }
    // Of a row's number and its time, the second counts.
    while (traces.size() > 2 && names_axis(traces[0].name) && names_axis(traces[1].name))
      traces.erase(traces.begin());
    traces.front().is_axis = names_axis(traces.front().name);
    return traces;
  }

  /// Only the number of names tells which way the signals run.
  [[nodiscard]] std::vector<Trace> bare_traces() {
    const Index wanted = count(format_.names);
    if (heading_ && rows_.front().values.size() == 1)
      return {{*heading_, columns().front().values}};
    if (wanted == 0) {
      table_.fail({.line = first_line_},
                  "there is no header with a time column and a signal above the ", rows_.size(),
                  " rows of ", rows_.front().values.size(),
                  " numbers. Add one such as time_ms,V1,V2, or give the names and the rate.");
    }
    // Data frames head unnamed columns with 0, 1, 2 and so on.
    if (!indexed_ && rows_.size() > 1 && is_count(rows_.front().values) &&
        count(rows_) != wanted + 1)
      rows_.erase(rows_.begin());
    const auto fits = [wanted](std::vector<Trace>& traces) {
      const std::vector<double>& first = traces.front().values;
      traces.front().is_axis =
          count(traces) == wanted + 1 &&
          std::ranges::adjacent_find(first, std::greater_equal()) == first.end();
      return count(traces) == wanted || traces.front().is_axis;
    };
    std::vector<Trace> down = columns();
    const bool by_columns = fits(down);
    if (by_columns != fits(rows_)) return by_columns ? down : rows_;
    table_.fail({}, "there are ", rows_.size(), " rows of ", down.size(), " numbers for ", wanted,
                " names, so ",
                by_columns ? "the signals could run either way. Add a header."
                           : "neither fits. Give a name for each signal.");
  }

  [[nodiscard]] std::vector<double> times_of(const Trace& axis) const {
    std::optional<double> scale = size_of(format_.time_unit);
    if (!scale && is_time_heading(axis.name))
      scale = unit_size(column_times, ColumnHeading(axis.name).unit);
    if (!scale) scale = unit_size(column_times, cell_unit(axis.name));
    if (!scale) return {};
    std::vector<double> times = axis.values;
    for (double& time : times) time *= *scale;
    return times;
  }

  [[nodiscard]] Signals signals_of(const std::vector<Trace>& traces) const {
    Signals signals;
    const Index first = traces.front().is_axis ? 1 : 0;
    if (first == 1) signals.times = times_of(traces.front());
    const Index samples = count(traces.front().values);
    if (first == count(traces) || samples == 0)
      table_.fail({}, "there is no signal: add one, with its samples.");
    signals.values.resize(samples, count(traces) - first);
    bool all_have_units = true;
    for (Index i = first; i < count(traces); ++i) {
      std::string name = traces[i].name;
      const std::optional<double> scale = signal_scale(table_, format_, name, traces[i].unit);
      all_have_units = all_have_units && scale;
      signals.values.col(i - first) =
          scale.value_or(1) * Eigen::Map<const Eigen::VectorXd>(traces[i].values.data(), samples);
      if (!name.empty()) signals.names.push_back(std::move(name));
    }
    if (!all_have_units) table_.refuse_mention_of(column_voltages, "V1_uV");
    return signals;
  }

  Table table_;
  SignalFormat format_;
  std::vector<Trace> rows_;
  std::size_t first_line_ = 0;
  std::size_t empty_line_ = 0;          // of the first row among the samples that has no values
  std::size_t width_ = 0;               // the cells of a row, with the gaps at its end
  std::vector<std::size_t> kept_;       // the columns of numbers under a header
  std::optional<std::string> heading_;  // of a table that has one column
  bool labelled_ = false;               // each row opens with its name
  bool indexed_ = false;                // or with its number
};

}  // namespace precordia::detail

#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/table/detail/point_file.hpp"
#include "precordia/io/table/detail/signal_file.hpp"
#include "precordia/io/table/detail/table_rows.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia {
namespace detail {

/// A name as a CSV cell. It is quoted if a reader could split it or take it for a comment, and
/// follows an apostrophe if a spreadsheet would run it as a formula.
inline std::string csv_field(std::string_view name) {
  const bool formula = looks_like_formula(without_padding(name));
  const bool plain = name.find_first_of(",;|\"'\t\r\n") == std::string_view::npos &&
                     name.find_first_of("#%/") != 0 && without_padding(name) == name;
  if (plain && !formula) return std::string(name);
  std::string field = formula ? "\"'" : "\"";
  for (const char letter : name) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

/// A number to some significant digits, with no trailing zeros, whatever the host's locale.
inline std::string csv_number(double value, int digits = 9) {
  if (!std::isfinite(value)) throw Error(text("a table cannot hold the value ", value, "."));
  if (value == 0) return "0";
  std::array<char, 32> out{};
  const auto written =
      std::to_chars(out.data(), out.data() + out.size(), value, std::chars_format::general, digits);
  return {out.data(), written.ptr};
}

}  // namespace detail

/// Reads electrodes or probes from a table of name, x, y and z, or from VTK or openCARP points, and
/// gives their positions in mm. docs/formats.md lists the forms that a table may take.
inline std::vector<NamedPoint> read_electrodes(const std::filesystem::path& path,
                                               const PointFormat& format = {}) {
  return detail::read_point_file(path, format);
}

/// Reads a table of signals or a WFDB record, and gives ms and mV. An openCARP .igb file gives a
/// signal for each node, named n0, n1 and so on.
inline Signals read_signals(const std::filesystem::path& path, const SignalFormat& format = {}) {
  return detail::read_signal_file(path, format);
}

/// Writes `time_ms` and a column for each signal, to nine significant digits. If a value is not
/// finite or the disk is full, it throws and leaves any earlier file as it was.
inline void write_csv(const std::filesystem::path& path, const Signals& signals) {
  using detail::count, detail::text;
  if (signals.values.rows() != count(signals.times) ||
      (signals.values.cols() != count(signals.names) && !signals.times.empty())) {
    throw Error(text(path.string(), " is not written: there are ", signals.times.size(),
                     " times and ", signals.names.size(), " names for ", signals.values.rows(),
                     " rows and ", signals.values.cols(), " columns."));
  }
  // Enough to keep short steps apart late in a long run, and too few to show their rounding.
  constexpr int time_digits = 12;
  std::string out = "time_ms";
  for (const std::string& name : signals.names) out += ',' + detail::csv_field(name);
  for (Index row = 0; row < count(signals.times); ++row) {
    const double time = signals.times[row];
    if (!std::isfinite(time))
      throw Error(text(path.string(), " is not written: a time is ", time, "."));
    out += '\n' + detail::csv_number(time, time_digits);
    for (Index column = 0; column < count(signals.names); ++column) {
      const double value = signals.values(row, column);
      if (!std::isfinite(value)) {
        throw Error(text(path.string(), " is not written: ", signals.names[column], " is ", value,
                         " at ", time, " ms."));
      }
      out += ',';
      out += detail::csv_number(value);
    }
  }
  out += '\n';
  detail::write_atomically(path, out);
}

/// Writes electrodes or probes as `name,x,y,z`, in mm.
inline void write_csv(const std::filesystem::path& path, const std::vector<NamedPoint>& points) {
  std::string out = "name,x,y,z\n";
  for (const auto& [name, position] : points) {
    if (!position.allFinite()) {
      throw Error(
          detail::text(path.string(), " is not written: ", name, " lies at ", position, "."));
    }
    out += detail::csv_field(name);
    for (int axis = 0; axis < 3; ++axis) out += ',' + detail::csv_number(position[axis]);
    out += '\n';
  }
  detail::write_atomically(path, out);
}

}  // namespace precordia

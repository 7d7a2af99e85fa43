#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/table/detail/table_rows.hpp"

namespace precordia::detail {

/// A cell's number, with a decimal point or comma, a typeset minus, or Fortran's D exponent.
inline std::optional<double> cell_number(std::string_view cell) {
  if (const auto plain = parse_number<double>(cell)) return plain;
  constexpr std::size_t longest = 64;
  if (cell.size() > longest) return std::nullopt;
  std::string spelt(cell);
  for (const std::string_view minus : {"\u2212", "\u2013"}) {
    for (auto at = spelt.find(minus); at != std::string::npos; at = spelt.find(minus)) {
      spelt.replace(at, minus.size(), 1, '-');
    }
  }
  std::ranges::replace(spelt, ',', '.');
  std::ranges::replace(spelt, 'D', 'e');
  return parse_number<double>(spelt);
}

/// Whether a number's only mark could separate thousands, as in 1,234 or -12.500.
inline bool could_be_thousands(std::string_view cell) {
  constexpr std::string_view digits = "0123456789";
  const std::size_t first = cell.find_first_of(digits);
  const std::size_t mark = cell.find_first_of(".,");
  return first < mark && mark - first <= 3 && cell[first] != '0' && mark + 4 == cell.size() &&
         cell.find_first_not_of(digits, mark + 1) == std::string_view::npos;
}

/// Whether a cell is one of the words for a number that is not known.
inline bool marks_missing(std::string_view cell) {
  constexpr auto words =
      std::to_array<std::string_view>({"na", "n/a", "#n/a", "nan", "null", "none"});
  return std::ranges::find(words, lower_case(cell)) != words.end();
}

/// Whether a cell is words, such as a remark, and no attempt at a number or a missing one.
inline bool is_remark(std::string_view cell) {
  if (cell.empty()) return true;
  if (cell.starts_with('(')) cell.remove_prefix(1);  // some spreadsheets bracket negative numbers
  return !cell_number(cell) && cell.find_first_of("0123456789+-.#") != 0 && !marks_missing(cell);
}

/// The words of a heading in lower case, with "u" for micro: "Time (µs)" is {"time", "us"}.
inline std::vector<std::string> heading_words(std::string_view heading) {
  std::string spelt = lower_case(heading);
  for (const std::string_view micro : {"\u00B5", "\u03BC"}) {
    if (const auto at = spelt.find(micro); at != std::string::npos) spelt.replace(at, 2, 1, 'u');
  }
  if (const auto at = spelt.find("\u00A0"); at != std::string::npos) spelt.replace(at, 2, 1, ' ');
  std::vector<std::string> words;
  constexpr std::string_view breaks = " \t\n_-/.,:;()[]{}'\"";
  for (auto start = spelt.find_first_not_of(breaks); start != std::string::npos;) {
    const std::size_t end = spelt.find_first_of(breaks, start);
    words.push_back(spelt.substr(start, end - start));
    start = spelt.find_first_not_of(breaks, end);
  }
  return words;
}

/// What a column holds, and in what unit: "X position in cm" is {"x", "cm"}.
struct ColumnHeading {
  std::string quantity;
  std::string unit;

  explicit ColumnHeading(std::string_view heading) {
    constexpr auto fillers =
        std::to_array<std::string_view>({"pos", "position", "coord", "coordinate", "elapsed"});
    const std::vector<std::string> words = heading_words(heading);
    for (const std::string& word : words) {
      if (std::ranges::find(fillers, word) != fillers.end()) continue;
      if (word == "in" && &word != &words.back()) continue;
      if (quantity.empty()) {
        quantity = word;
      } else {
        unit += unit.empty() ? word : ' ' + word;
      }
    }
  }
};

/// A unit's name, and its size in the library's unit.
struct ColumnUnit {
  std::string_view name;
  double size;
};

inline constexpr auto column_lengths = std::to_array<ColumnUnit>({{"mm", 1},
                                                                  {"millimetres", 1},
                                                                  {"millimeters", 1},
                                                                  {"cm", 10},
                                                                  {"centimetres", 10},
                                                                  {"centimeters", 10},
                                                                  {"m", 1e3},
                                                                  {"metres", 1e3},
                                                                  {"meters", 1e3},
                                                                  {"um", 1e-3}});
inline constexpr auto column_times = std::to_array<ColumnUnit>({{"ms", 1},
                                                                {"msec", 1},
                                                                {"milliseconds", 1},
                                                                {"s", 1e3},
                                                                {"sec", 1e3},
                                                                {"seconds", 1e3},
                                                                {"us", 1e-3}});
inline constexpr auto column_voltages = std::to_array<ColumnUnit>({{"mv", 1},
                                                                   {"uv", 1e-3},
                                                                   {"nv", 1e-6},
                                                                   {"v", 1e3},
                                                                   {"millivolts", 1},
                                                                   {"microvolts", 1e-3},
                                                                   {"volts", 1e3}});

inline std::optional<double> unit_size(std::span<const ColumnUnit> units, std::string_view name) {
  const auto found = std::ranges::find(units, name, &ColumnUnit::name);
  return found == units.end() ? std::nullopt : std::optional(found->size);
}

/// The unit that is all of a cell, as in "[mV]", or nothing.
inline std::string cell_unit(std::string_view cell) {
  const std::vector<std::string> words = heading_words(cell);
  if (words.size() != 1) return {};
  const bool known = unit_size(column_lengths, words[0]) || unit_size(column_times, words[0]) ||
                     unit_size(column_voltages, words[0]);
  return known ? words[0] : std::string();
}

/// A unit other than the library's that a line of prose mentions, or nothing. A lone letter may
/// be an initial, so it counts only in brackets or after a word that announces it.
inline std::string mentioned_unit(std::span<const ColumnUnit> units, std::string_view line) {
  const std::string spelt = lower_case(line);
  std::string before;
  for (const std::string& word : heading_words(line)) {
    if (unit_size(units, word).value_or(1) != 1 &&
        (word.size() > 1 || before == "in" || before == "unit" || before == "units" ||
         spelt.find('(' + word + ')') != std::string::npos ||
         spelt.find('[' + word + ']') != std::string::npos)) {
      return word;
    }
    before = word;
  }
  return {};
}

inline bool is_time_heading(std::string_view cell) {
  if (cell.find_first_of("tT") == std::string_view::npos) return false;
  const ColumnHeading heading(cell);
  const bool timed = unit_size(column_times, heading.unit).has_value();
  return heading.quantity == "time" || (heading.quantity == "t" && (timed || heading.unit.empty()));
}

/// Takes a unit such as " (uV)" or "_mV" off a name, and gives its size.
inline std::optional<double> take_voltage_unit(std::string& name) {
  const std::size_t start = name.find_last_of("([_ /");
  if (start == std::string::npos || start == 0) return std::nullopt;
  const std::string unit = cell_unit(std::string_view(name).substr(start));
  const bool bracketed = name[start] == '(' || name[start] == '[';
  const auto scale = unit_size(column_voltages, unit);
  if (!scale || (unit == "v" && !bracketed)) return std::nullopt;  // "lead V" is a name
  name = std::string(without_padding(std::string_view(name).substr(0, start)));
  return scale;
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace precordia::detail {

/// Without the spaces, tabs, no-break spaces and zero-width spaces at its ends.
inline std::string_view without_padding(std::string_view cell) {
  constexpr auto pads =
      std::to_array<std::string_view>({" ", "\t", "\u00A0", "\u202F", "\u200B", "\uFEFF"});
  const auto plain = [](char letter) { return letter > ' ' && letter <= '~'; };
  for (std::size_t before = 0; !cell.empty() && before != cell.size();) {
    if (plain(cell.front()) && plain(cell.back())) break;
    before = cell.size();
    for (const std::string_view pad : pads) {
      if (cell.starts_with(pad)) cell.remove_prefix(pad.size());
      if (cell.ends_with(pad)) cell.remove_suffix(pad.size());
    }
  }
  return cell;
}

/// Whether a spreadsheet would run the cell as a formula, once any apostrophes before it are gone.
inline bool looks_like_formula(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of('\'');
  return first != std::string_view::npos && first == cell.find_first_of("=+-@");
}

/// A cell as a name: doubled quotes are single, and an apostrophe that disarms a formula is gone.
inline std::string cell_text(std::string_view cell) {
  if (cell.starts_with('\'') && looks_like_formula(cell)) cell.remove_prefix(1);
  std::string name;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    name += cell[i];
    if (cell.substr(i).starts_with("\"\"")) ++i;
  }
  return name;
}

struct TableRow {
  std::vector<std::string_view> cells;  ///< without padding, quotes, or empty cells at the end
  std::size_t written = 0;              ///< the number of cells, with those empty ones
  std::size_t line = 0;
  std::size_t empty_above = 0;  ///< the line of a skipped row of empty cells, if one came before
  bool comment = false;         ///< the cells are what follows its mark
  bool open_quote = false;
  bool ended = false;  ///< by a line end, not by the end of the file

  [[nodiscard]] std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
};

/// Splits text into rows and cells, with the quotes of RFC 4180. As the separator, a space stands
/// for any run of spaces and tabs, and a line end leaves each line whole.
class RowSplitter {
 public:
  RowSplitter(std::string_view content, char separator) : rest_(content), separator_(separator) {}

  [[nodiscard]] char separator() const { return separator_; }

  /// Reads the next row that has anything in it. False at the end.
  bool next(TableRow& row) {
    row.empty_above = 0;
    while (!rest_.empty()) {
      row.cells.clear();
      row.line = line_;
      row.open_quote = false;
      row.comment = skip_comment_mark();
      do {
        read_cell(row);
      } while (pass_separator());
      row.ended = !rest_.empty();
      if (row.ended) rest_.remove_prefix(1);
      ++line_;
      row.written = row.cells.size();
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      if (!row.cells.empty()) return true;
      if (row.written > 1 && !row.comment) row.empty_above = row.line;
    }
    return false;
  }

 private:
  [[nodiscard]] bool ends_cell(char letter) const {
    return letter == separator_ || letter == '\n' || (separator_ == ' ' && letter == '\t');
  }

  [[nodiscard]] std::string_view after_blanks(std::string_view from) const {
    const auto blank = [this](char c) { return c == ' ' || (c == '\t' && separator_ != '\t'); };
    while (!from.empty() && blank(from.front())) from.remove_prefix(1);
    return from;
  }

  bool skip_comment_mark() {
    rest_ = after_blanks(rest_);
    // A spreadsheet's error value stands for data, and must not make its row vanish.
    for (const std::string_view error :
         {"#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}) {
      if (rest_.starts_with(error)) return false;
    }
    if (!rest_.starts_with('#') && !rest_.starts_with('%') && !rest_.starts_with("//"))
      return false;
    rest_.remove_prefix(std::min(rest_.find_first_not_of(rest_.front()), rest_.size()));
    return true;
  }

  bool pass_separator() {
    if (separator_ == ' ') rest_ = after_blanks(rest_);
    if (rest_.empty() || rest_.front() == '\n') return false;
    if (separator_ != ' ') rest_.remove_prefix(1);
    return true;
  }

  void read_cell(TableRow& row) {
    rest_ = after_blanks(rest_);
    if (rest_.starts_with('"') && separator_ != '\n') {
      if (read_quoted_cell(row)) return;
      row.open_quote = true;
    }
    std::size_t end = 0;
    while (end < rest_.size() && !ends_cell(rest_[end])) ++end;
    if (separator_ == ' ') end = with_unit(end);
    std::string_view cell = without_padding(rest_.substr(0, end));
    if (cell.size() >= 2 && cell.starts_with('\'') && cell.ends_with('\'')) {
      cell = cell.substr(1, cell.size() - 2);
    }
    row.cells.push_back(cell);
    rest_.remove_prefix(end);
  }

  /// Between spaces, "x (mm)" is still one cell. A row of units, "(mm) (mm)", is not.
  [[nodiscard]] std::size_t with_unit(std::size_t end) const {
    const auto bracketed = [](std::string_view s) {
      return s.starts_with('(') || s.starts_with('[');
    };
    const std::string_view next = after_blanks(rest_.substr(end));
    if (bracketed(rest_) || !bracketed(next)) return end;
    end = rest_.size() - next.size();
    while (end < rest_.size() && !ends_cell(rest_[end])) ++end;
    return end;
  }

  bool read_quoted_cell(TableRow& row) {
    std::size_t close = rest_.find('"', 1);
    while (close != std::string_view::npos && rest_.substr(close).starts_with("\"\"")) {
      close = rest_.find('"', close + 2);
    }
    if (close == std::string_view::npos) return false;
    const std::string_view cell = rest_.substr(1, close - 1);
    std::string_view after = rest_.substr(close + 1);
    if (separator_ != ' ') after = after_blanks(after);
    const auto line_ends = std::ranges::count(cell, '\n');
    if ((!after.empty() && !ends_cell(after.front())) || (row.comment && line_ends > 0))
      return false;
    row.cells.push_back(without_padding(cell));
    line_ += line_ends;
    rest_ = after;
    return true;
  }

  std::string_view rest_;
  char separator_;
  std::size_t line_ = 1;
};

}  // namespace precordia::detail

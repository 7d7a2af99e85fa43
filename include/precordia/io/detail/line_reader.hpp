#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"

namespace precordia::detail {

/// The file `base` + `extension`, with the extension in lower or upper case. Empty if there is
/// none.
inline std::filesystem::path file_beside(const std::filesystem::path& base, std::string extension) {
  std::error_code ignored;
  if (std::filesystem::exists(base.string() + extension, ignored)) return base.string() + extension;
  for (char& letter : extension) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  return std::filesystem::exists(base.string() + extension, ignored) ? base.string() + extension
                                                                     : "";
}

inline std::string extension_of(const std::filesystem::path& path) {
  return lower_case(path.extension().string());
}

/// Reads a file of one record a line. Blank lines and what follows a # are skipped.
class LineReader {
 public:
  explicit LineReader(const std::filesystem::path& path) : in_(path.string(), read_bytes(path)) {}
  LineReader(std::string file, std::string content) : in_(std::move(file), std::move(content)) {}
  LineReader(const LineReader&) = delete;
  LineReader& operator=(const LineReader&) = delete;

  /// It stands at the start of the next line, and its errors name the present one.
  Scanner& scanner() { return in_; }

  [[nodiscard]] std::size_t size() const { return words_.size(); }

  /// Empty beyond the end of the line.
  [[nodiscard]] std::string_view operator[](std::size_t word) const {
    return word < words_.size() ? words_[word] : std::string_view();
  }

  /// False at the end of the file.
  bool next() {
    words_.clear();
    while (words_.empty() && !in_.at_end()) split(in_.rest_of_line());
    return !words_.empty();
  }

  /// Joins the lines that follow a backslash to this one.
  void join_continued() {
    while (!words_.empty() && words_.back().ends_with('\\')) {
      words_.back().remove_suffix(1);
      if (words_.back().empty()) words_.pop_back();
      split(in_.rest_of_line());
    }
  }

  void require_next() {
    if (!next())
      in_.fail("the file ends too soon. It is cut off, or its count is wrong: export it again.");
  }

  void require_end() {
    if (next()) in_.fail("there are more lines than the header announces: correct its count.");
  }

  /// After binary data, only comments may follow.
  void require_binary_end() {
    if (in_.at_end() || in_.ahead().starts_with('#')) return;
    in_.fail("there is more data than the header announces: export the file again.");
  }

  [[nodiscard]] double real(std::size_t word) const {
    const auto value = parse_number<double>((*this)[word]);
    if (!value || !std::isfinite(*value)) unexpected(word, "a finite number");
    return *value;
  }

  [[nodiscard]] Point point(std::size_t first) const {
    return {real(first), real(first + 1), real(first + 2)};
  }

  [[nodiscard]] int whole(std::size_t word) const {
    const double value = real(word);
    if (!is_index_below(std::abs(value), 0x1p31)) unexpected(word, "a whole number below 2^31");
    return static_cast<int>(value);
  }

  /// A header's count of items of at least `numbers` numbers each, checked against the file's size.
  [[nodiscard]] Index announced(std::size_t word, std::size_t numbers,
                                std::string_view items) const {
    const auto value = parse_number<std::uint64_t>((*this)[word]);
    if (!value) unexpected(word, "a count");
    return in_.checked_count(*value, numbers, items);
  }

  [[noreturn]] void unexpected(std::size_t word, std::string_view wanted) const {
    in_.fail("expected ", wanted, " as value ", word + 1, " of the line but found ",
             word < size() ? in_quotes(words_[word]) : "nothing",
             ". Correct the line, or export the file again.");
  }

 private:
  void split(std::string_view line) {
    const auto is_blank = [](char letter) { return letter == ' ' || letter == '\t'; };
    line = line.substr(0, line.find('#'));
    for (std::size_t start = 0, end = 0; start < line.size(); start = end + 1) {
      for (end = start; end < line.size() && !is_blank(line[end]);) ++end;
      if (end > start) words_.push_back(line.substr(start, end - start));
    }
  }

  Scanner in_;
  std::vector<std::string_view> words_;
};

}  // namespace precordia::detail

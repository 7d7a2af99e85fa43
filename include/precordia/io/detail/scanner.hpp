#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/io/detail/encoding.hpp"
#include "precordia/io/detail/number.hpp"

namespace precordia::detail {

/// A cursor over a file's bytes that never leaves them. Its errors name the file and the line,
/// or the byte once the data is binary.
class Scanner {
 public:
  /// Bytes that open with a byte-order mark are text, and are decoded.
  Scanner(std::string file, std::string bytes) : file_(std::move(file)), bytes_(std::move(bytes)) {
    if (has_byte_order_mark(bytes_)) bytes_ = decode_text(file_, std::move(bytes_));
  }

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] std::size_t remaining() const { return bytes_.size() - at_; }
  [[nodiscard]] bool binary() const { return binary_; }

  /// All that is not yet read.
  [[nodiscard]] std::string_view ahead() const { return std::string_view(bytes_).substr(at_); }

  /// Makes read() take binary numbers of this byte order from here on.
  void set_binary(std::endian order) {
    binary_ = true;
    swapped_ = order != std::endian::native;
  }

  /// Skips white space, and tells whether that was all.
  bool at_end() {
    while (at_ < bytes_.size() && is_space(bytes_[at_])) ++at_;
    return at_ == bytes_.size();
  }

  /// The next run of bytes between white space.
  std::string_view word() {
    if (at_end()) cut_off();
    last_ = at_;
    while (at_ < bytes_.size() && !is_space(bytes_[at_])) ++at_;
    return std::string_view(bytes_).substr(last_, at_ - last_);
  }

  /// What is left of the line, without its end, which is passed.
  std::string_view rest_of_line() {
    last_ = at_;
    at_ = std::min(bytes_.find_first_of("\r\n", at_), bytes_.size());
    const std::string_view line = std::string_view(bytes_).substr(last_, at_ - last_);
    if (at_ < bytes_.size()) at_ += bytes_.compare(at_, 2, "\r\n") == 0 ? 2 : 1;
    return line;
  }

  std::string_view take(std::size_t size) {
    if (size > remaining()) cut_off();
    last_ = std::exchange(at_, at_ + size);
    return std::string_view(bytes_).substr(last_, size);
  }

  void expect(std::string_view wanted) {
    const std::string_view found = word();
    if (found != wanted) unexpected(found, wanted);
  }

  /// Moves to just after the next `marker`.
  void skip_past(std::string_view marker) {
    const std::size_t found = bytes_.find(marker, at_);
    if (found == std::string::npos) cut_off();
    at_ = found + marker.size();
  }

  /// The next word as a number, even in a binary file.
  template <Scannable T>
  T number() {
    const std::string_view found = word();
    const std::optional<T> value = parse_number<T>(found);
    if (!value) unexpected(found, std::integral<T> ? "a whole number in range" : "a number");
    return *value;
  }

  /// The next number, as text or as sizeof(T) bytes.
  template <Scannable T>
  T read() {
    if (!binary_) return number<T>();
    std::array<char, sizeof(T)> raw{};
    std::ranges::copy(take(sizeof(T)), raw.begin());
    if (swapped_) std::ranges::reverse(raw);
    return std::bit_cast<T>(raw);
  }

  /// Checks a header's count of items, each of at least `numbers` numbers, against what is left
  /// of the file, so that it is safe to allocate for them.
  [[nodiscard]] Index checked_count(std::uint64_t claimed, std::size_t numbers,
                                    std::string_view items) const {
    const std::size_t least_bytes = std::max<std::size_t>(binary_ ? numbers : 2 * numbers, 1);
    if (claimed > (remaining() + 1) / least_bytes) {
      fail("the file announces ", claimed, " ", items, ", but only ", remaining(),
           " bytes follow. It is cut off or damaged: copy or export it again.");
    }
    constexpr Index most = std::numeric_limits<Index>::max();
    if (claimed > most) fail(claimed, " ", items, " are too many: the limit is ", most, ".");
    return static_cast<Index>(claimed);
  }

  /// Throws an InputError about the last thing read.
  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    if (binary_) throw InputError(text(file_, ", byte ", last_, ": ", parts...));
    const std::string_view before = std::string_view(bytes_).substr(0, last_);
    const auto ends = std::max(std::ranges::count(before, '\n'), std::ranges::count(before, '\r'));
    throw InputError(text(file_, ":", ends + 1, ": ", parts...));
  }

 private:
  static bool is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

  [[noreturn]] void cut_off() const {
    fail("the file ends too soon. It is cut off: copy or export it again.");
  }

  [[noreturn]] void unexpected(std::string_view found, std::string_view wanted) const {
    if (remaining() == 0 && !found.starts_with('$')) cut_off();
    fail("expected ", wanted, " but found ", in_quotes(found),
         ". The file is cut off or damaged, or a count in it is wrong: export it again.");
  }

  std::string file_;
  std::string bytes_;
  std::size_t at_ = 0;
  std::size_t last_ = 0;  ///< where the last thing read began
  bool binary_ = false;
  bool swapped_ = false;
};

}  // namespace precordia::detail

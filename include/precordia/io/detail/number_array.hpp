#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/io/detail/scanner.hpp"

namespace precordia::detail {

/// An array from a file. Doubles hold every count and node number exactly.
using NumberArray = std::vector<double>;

/// Throws an InputError about a file as a whole.
template <Printable... Parts>
[[noreturn]] void refuse_file(const std::string& file, const Parts&... parts) {
  throw InputError(text(file, ": ", parts...));
}

/// Whether a number is one of 0, 1, ..., limit - 1.
inline bool is_index_below(double value, double limit) {
  return value >= 0 && value < limit && value == std::floor(value);
}

/// How a file stores a number.
struct BinaryType {
  enum class Kind { signed_integer, unsigned_integer, real };
  Kind kind = Kind::real;
  std::size_t size = 8;  ///< in bytes: 1, 2, 4 or 8

  static BinaryType integer(std::size_t bytes) { return {Kind::signed_integer, bytes}; }
  static BinaryType natural(std::size_t bytes) { return {Kind::unsigned_integer, bytes}; }
  static BinaryType real(std::size_t bytes) { return {Kind::real, bytes}; }
};

/// The bits of the number that is the whole of `bytes`.
inline std::uint64_t decode_bits(std::string_view bytes, std::endian order) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const char byte = bytes[order == std::endian::big ? i : bytes.size() - 1 - i];
    bits = (bits << 8) | static_cast<unsigned char>(byte);
  }
  return bits;
}

inline NumberArray decode_numbers(std::string_view bytes, BinaryType type, std::endian order) {
  NumberArray numbers(bytes.size() / type.size);
  const std::size_t unused_bits = 64 - 8 * type.size;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const std::uint64_t bits = decode_bits({bytes.data() + i * type.size, type.size}, order);
    if (type.kind == BinaryType::Kind::unsigned_integer) {
      numbers[i] = static_cast<double>(bits);
    } else if (type.kind == BinaryType::Kind::signed_integer) {
      numbers[i] =
          static_cast<double>(static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
    } else if (type.size == 4) {
      numbers[i] = std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    } else {
      numbers[i] = std::bit_cast<double>(bits);
    }
  }
  return numbers;
}

/// Numbers between white space. `place` opens a message.
inline NumberArray parse_numbers(std::string_view words, const std::string& place) {
  const auto is_space = [](char letter) {
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
  };
  NumberArray numbers;
  for (std::size_t start = 0, end = 0; start < words.size(); start = end + 1) {
    for (end = start; end < words.size() && !is_space(words[end]);) ++end;
    if (end == start) continue;
    const std::string_view word = words.substr(start, end - start);
    const auto number = parse_number<double>(word);
    if (!number) refuse_file(place, in_quotes(word), " is not a number: export the file again.");
    numbers.push_back(*number);
  }
  return numbers;
}

/// Bounds what compression, references and padding may make of a small file, before it is
/// allocated.
class NumberBudget {
 public:
  static constexpr double free_numbers = 1 << 22;
  static constexpr double expansion = 32;

  explicit NumberBudget(std::string file) : file_(std::move(file)) {}

  /// Counts bytes or numbers that a file really holds.
  void earn(std::size_t stored) { allowed_ += expansion * static_cast<double>(stored); }

  void spend(double numbers) {
    spent_ += numbers;
    if (spent_ <= allowed_) return;
    refuse_file(file_, "it would expand to ", spent_, " numbers, and the limit for its size is ",
                allowed_,
                ". It is damaged, or mostly padding: export it again without compression or unused "
                "arrays.");
  }

 private:
  std::string file_;
  double allowed_ = free_numbers;
  double spent_ = 0;
};

}  // namespace precordia::detail

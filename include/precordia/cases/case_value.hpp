#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia {

/// The value of a case's key: a flag, a number, a word, a path, or a list of them.
class CaseValue {
 public:
  template <class Scalar>
    requires std::is_arithmetic_v<Scalar>
  CaseValue(Scalar value) {
    if constexpr (std::same_as<Scalar, bool>) {
      toml_ = value ? "true" : "false";
    } else if constexpr (std::integral<Scalar>) {
      toml_ = std::to_string(value);
    } else {
      std::array<char, 48> digits{};
      toml_.assign(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                                std::chars_format::scientific)
                                      .ptr);
    }
  }
  CaseValue(const char* word) : toml_(quoted(word)) {}
  CaseValue(const std::string& word) : toml_(quoted(word)) {}
  CaseValue(const std::filesystem::path& path) : toml_(quoted(path.string())) {}
  CaseValue(const Point& point) : CaseValue{point.x(), point.y(), point.z()} {}
  CaseValue(std::initializer_list<CaseValue> list) : CaseValue(std::vector<CaseValue>(list)) {}
  CaseValue(const std::vector<CaseValue>& list) : toml_("[") {
    for (const CaseValue& item : list) toml_ += (toml_.size() > 1 ? ", " : "") + item.toml_;
    toml_ += ']';
  }

  /// As a case file spells it.
  [[nodiscard]] const std::string& toml() const { return toml_; }

 private:
  static std::string quoted(std::string_view word) {
    std::string result = "\"";
    for (const char letter : word) {
      const auto code = static_cast<unsigned char>(letter);
      if (code < 0x20 || code == 0x7f || letter == '"' || letter == '\\') {
        constexpr std::string_view hex = "0123456789abcdef";
        result.append("\\u00").append({hex[code / 16], hex[code % 16]});
      } else {
        result += letter;
      }
    }
    return result + '"';
  }

  std::string toml_;
};

}  // namespace precordia

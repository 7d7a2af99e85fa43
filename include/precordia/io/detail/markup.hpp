#pragma once

#include <array>
#include <charconv>
#include <string>
#include <string_view>

namespace precordia::detail {

/// Makes words safe as the text or a quoted attribute of an XML or HTML element.
inline std::string escaped_markup(std::string_view words) {
  std::string result;
  for (const char letter : words) {
    switch (letter) {
      case '&':
        result += "&amp;";
        break;
      case '<':
        result += "&lt;";
        break;
      case '>':
        result += "&gt;";
        break;
      case '"':
        result += "&quot;";
        break;
      case '\'':
        result += "&#39;";
        break;
      default:  // XML cannot hold most control characters
        result += static_cast<unsigned char>(letter) < ' ' && letter != '\n' ? ' ' : letter;
    }
  }
  return result;
}

/// A number with a few fixed decimal places, whatever the locale, and never as "-0.00".
inline std::string decimals(double value, int places) {
  std::array<char, 340> digits;  // the largest double has 309 before the point
  char* const first = digits.data();
  std::string result(
      first,
      std::to_chars(first, first + digits.size(), value, std::chars_format::fixed, places).ptr);
  if (result.starts_with('-') && result.find_first_not_of("-0.") == std::string::npos) {
    return result.substr(1);
  }
  return result;
}

}  // namespace precordia::detail

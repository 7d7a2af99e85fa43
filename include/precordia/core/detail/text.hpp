#pragma once

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <locale>
#include <numeric>
#include <ostream>
#include <ranges>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"

namespace precordia::detail {

template <class T>
concept Printable = requires(std::ostream& out, const T& value) { out << value; };

/// Joins its arguments into a message, whatever the host's locale. A Point reads "(1, 2, 3)".
template <Printable... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out.exceptions(std::ios::badbit);  // or a failed allocation would only shorten the text
  const auto put = [&out]<Printable Part>(const Part& part) {
    if constexpr (std::same_as<Part, Point>) {
      out << '(' << part.x() << ", " << part.y() << ", " << part.z() << ')';
    } else {
      out << part;
    }
  };
  (put(parts), ...);
  return out.str();
}

/// "a, b, c", or "none".
template <std::ranges::input_range Range>
std::string listed(const Range& items) {
  std::string result;
  for (const auto& item : items) result += text(result.empty() ? "" : ", ", item);
  return result.empty() ? "none" : result;
}

/// A value cut to a few significant digits, for a message.
inline double rounded(double value, int digits = 3) {
  if (value == 0 || !std::isfinite(value)) return value;
  const double scale = std::pow(10.0, digits - 1 - std::floor(std::log10(std::abs(value))));
  return std::round(value * scale) / scale;
}

/// A value with a fixed number of decimals, for a message.
inline std::string with_decimals(double value, int decimals) {
  return text(std::fixed, std::setprecision(decimals), value);
}

inline std::string lower_case(std::string_view word) {
  std::string result(word);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return result;
}

/// The candidate that is the fewest single-letter edits from a misspelt word.
template <std::ranges::input_range Range>
std::string nearest_word(std::string_view word, const Range& candidates) {
  std::string best;
  std::size_t fewest = std::string::npos;
  const std::string typed = lower_case(word);
  for (const auto& candidate : candidates) {
    std::vector<std::size_t> edits(typed.size() + 1);
    std::iota(edits.begin(), edits.end(), std::size_t{0});
    for (const char letter : lower_case(candidate)) {
      std::size_t diagonal = edits[0]++;
      for (std::size_t i = 1; i < edits.size(); ++i) {
        const std::size_t replaced = diagonal + (typed[i - 1] == letter ? 0 : 1);
        diagonal = edits[i];
        edits[i] = std::min({replaced, edits[i] + 1, edits[i - 1] + 1});
      }
    }
    if (edits.back() < fewest) {
      fewest = edits.back();
      best = candidate;
    }
  }
  return best;
}

/// Refuses a setting that is not a positive, finite number.
inline void require_positive(double value, std::string_view name, std::string_view unit) {
  if (value > 0 && std::isfinite(value)) return;
  throw InputError(text(name, " is ", value, ": give a positive value, in ", unit, "."));
}

}  // namespace precordia::detail

#pragma once

#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <version>
#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace precordia::detail {

template <class T>
concept Scannable = std::integral<T> || std::same_as<T, float> || std::same_as<T, double>;

/// Accepts and refuses what std::from_chars does, for a standard library that lacks that function
/// for floating point, as libc++ 19 does.
template <std::floating_point T>
std::optional<T> parse_in_c_locale(std::string_view word) {
  if (word.empty() || word.starts_with('+') ||
      word.find_first_of("xX \t\n\v\f\r") != std::string_view::npos)
    return std::nullopt;
  static auto* const c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  const std::string terminated(word);
  char* end = nullptr;
  errno = 0;
  T value{};
  if constexpr (std::same_as<T, float>) {
    value = strtof_l(terminated.c_str(), &end, c_locale);
  } else {
    value = strtod_l(terminated.c_str(), &end, c_locale);
  }
  const bool out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  if (out_of_range || end != terminated.c_str() + terminated.size()) return std::nullopt;
  return value;
}

/// The number that is the whole of `word`, whatever the host's locale.
template <Scannable T>
std::optional<T> parse_number(std::string_view word) {
#ifdef __cpp_lib_to_chars
  constexpr bool has_from_chars = true;
#else
  constexpr bool has_from_chars = std::integral<T>;
#endif
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if constexpr (has_from_chars) {
    T value{};
    const auto [end, failure] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (failure != std::errc() || end != word.data() + word.size()) return std::nullopt;
    return value;
  } else {
    return parse_in_c_locale<T>(word);
  }
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"

namespace precordia::detail {

inline constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

inline void append_utf8(std::string& out, char32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  const int trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80U >> trailing) | (code >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((code >> (6 * i)) & 63));
}

/// The length of the UTF-8 character that opens `bytes`. It is 0 for one that is cut off,
/// overlong, a surrogate or past U+10FFFF.
inline std::size_t utf8_character_size(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes.front());
  if (lead < 0x80) return 1;
  const std::size_t size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < size) return 0;
  char32_t code = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    const auto next = static_cast<unsigned char>(bytes[i]);
    if ((next & 0xC0) != 0x80) return 0;
    code = (code << 6) | (next & 63U);
  }
  const char32_t least = size == 2 ? 0x80 : size == 3 ? 0x800 : 0x10000;
  return code < least || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : size;
}

inline std::string from_utf16(const std::string& file, std::string_view bytes, bool big_endian) {
  const auto broken = [&file](std::size_t at) {
    return InputError(text(file, ": the UTF-16 text is broken or cut off at byte ", at,
                           ". Save the file again, as UTF-8."));
  };
  const auto unit = [&](std::size_t at) -> char32_t {
    if (at + 2 > bytes.size()) throw broken(at);
    const auto first = static_cast<unsigned char>(bytes[at]);
    const auto second = static_cast<unsigned char>(bytes[at + 1]);
    return big_endian ? first * 256U + second : second * 256U + first;
  };
  std::string out;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (code >= 0xD800 && code < 0xE000) {
      at += 2;
      const char32_t low = unit(at);
      if (code >= 0xDC00 || low < 0xDC00 || low >= 0xE000) throw broken(at);
      code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
    }
    append_utf8(out, code);
  }
  return out;
}

/// Takes each byte that is not part of a UTF-8 character as Latin-1, with the letters and signs
/// that Windows puts at 0x80 to 0x9F.
inline std::string from_utf8_or_latin1(std::string_view bytes) {
  constexpr std::u16string_view windows =
      u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(windows.size() == 32);
  std::string out;
  out.reserve(bytes.size());
  while (!bytes.empty()) {
    std::size_t valid = 0;
    while (valid < bytes.size()) {
      const std::size_t size = utf8_character_size(bytes.substr(valid));
      if (size == 0) break;
      valid += size;
    }
    out += bytes.substr(0, valid);
    if (valid == bytes.size()) break;
    const auto code = static_cast<unsigned char>(bytes[valid]);
    append_utf8(out, code < 0xA0 ? windows[code - 0x80] : code);
    bytes.remove_prefix(valid + 1);
  }
  return out;
}

inline bool has_byte_order_mark(std::string_view bytes) {
  return bytes.starts_with(utf8_mark) || bytes.starts_with("\xFF\xFE") ||
         bytes.starts_with("\xFE\xFF");
}

/// Turns UTF-8, UTF-16 or Latin-1 with any line ends into UTF-8 with \n and no byte-order mark.
inline std::string decode_text(const std::string& file, std::string bytes) {
  // Without a mark, UTF-16 shows in the zero half of its first letter.
  const bool halved = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
  if (halved || bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    bytes = from_utf16(file, bytes, bytes[0] == 0 || bytes.starts_with("\xFE\xFF"));
  }
  if (bytes.find('\0') != std::string::npos) {
    throw InputError(text(file,
                          " is not plain text: it holds zero bytes. If it is a workbook or "
                          "an archive, save its content as UTF-8 text, such as CSV."));
  }
  std::size_t start = 0;
  while (std::string_view(bytes).substr(start).starts_with(utf8_mark)) start += utf8_mark.size();
  bytes = from_utf8_or_latin1(std::string_view(bytes).substr(start));
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // the end-of-file mark of DOS

  std::size_t kept = std::min(bytes.find('\r'), bytes.size());
  for (std::size_t at = kept; at < bytes.size(); ++at) {
    if (bytes[at] == '\r' && bytes[at + 1] == '\n') continue;
    bytes[kept++] = bytes[at] == '\r' ? '\n' : bytes[at];
  }
  bytes.resize(kept);
  return bytes;
}

/// A piece of a file in quotes, short and printable enough for a message.
inline std::string in_quotes(std::string_view piece) {
  std::size_t length = std::min<std::size_t>(piece.size(), 40);
  while (length > 0 && length < piece.size() && (piece[length] & 0xC0) == 0x80) --length;
  std::string shown = from_utf8_or_latin1(piece.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char code) { return code < 0x20 || code == 0x7F; }, '?');
  return text('"', shown, length < piece.size() ? "...\"" : "\"");
}

}  // namespace precordia::detail

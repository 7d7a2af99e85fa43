#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"

namespace precordia::detail {

/// A field's name in lower case, with its letters and digits only.
inline std::string bare_name(std::string_view name) {
  std::string bare;
  for (const char letter : lower_case(name)) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) bare += letter;
  }
  return bare;
}

/// Whether a word is among those that spaces separate in `words`.
inline bool is_one_of(std::string_view word, std::string_view words) {
  const std::string padded = ' ' + std::string(words) + ' ';
  return word.find(' ') == std::string_view::npos &&
         padded.find(' ' + std::string(word) + ' ') != std::string::npos;
}

inline bool is_tag_name(std::string_view name) {
  std::string bare = bare_name(name);
  if (bare.ends_with('s')) bare.pop_back();
  return bare.ends_with("tag") || bare.ends_with("marker") || bare.ends_with("label") ||
         is_one_of(
             bare,
             "region regionid material materialid gmshphysical cellentityid id attribute subdomain "
             "boundarie meditref tetgenref modelregionid modelfaceid nametoread f");
}

inline bool has_tags(const std::vector<int>& tags) {
  return std::ranges::any_of(tags, [](int tag) { return tag != 0; });
}

inline bool is_sheet_name(std::string_view name) {
  const std::string bare = bare_name(name);
  return (bare.find("sheet") != std::string::npos || is_one_of(bare, "s0 s")) &&
         bare.find("normal") == std::string::npos;
}

inline bool is_normal_name(std::string_view name) {
  const std::string bare = bare_name(name);
  return bare.find("normal") != std::string::npos || is_one_of(bare, "n0 n");
}

inline bool is_fibre_name(std::string_view name) {
  const std::string bare = bare_name(name);
  return !is_sheet_name(name) && !is_normal_name(name) &&
         (bare.find("fibre") != std::string::npos || bare.find("fiber") != std::string::npos ||
          is_one_of(bare, "f0 f"));
}

}  // namespace precordia::detail

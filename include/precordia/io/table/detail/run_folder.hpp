#pragma once

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "precordia/io/detail/format_versions.hpp"
#include "precordia/io/detail/text_file.hpp"

// The tables of a run or a fit carry no version of their own. It is in the run.json or the fit.json
// beside them.

namespace precordia::detail {

/// The keys of a JSON object's outermost level, each with the text from its value on. The readers
/// of tables need no more than this, and so do without a JSON library.
inline std::map<std::string_view, std::string_view> outer_keys(std::string_view json) {
  constexpr std::string_view blanks = " \t\r\n";
  std::map<std::string_view, std::string_view> keys;
  int depth = 0;
  for (std::size_t i = 0; i < json.size(); ++i) {
    if (json[i] == '{' || json[i] == '[') ++depth;
    if (json[i] == '}' || json[i] == ']') --depth;
    if (json[i] != '"') continue;
    const std::size_t start = ++i;
    while (i < json.size() && json[i] != '"') i += json[i] == '\\' ? 2 : 1;
    if (depth != 1 || i >= json.size()) continue;
    const std::size_t colon = json.find_first_not_of(blanks, i + 1);
    if (colon == std::string_view::npos || json[colon] != ':') continue;
    keys[json.substr(start, i - start)] =
        json.substr(std::min(json.find_first_not_of(blanks, colon + 1), json.size()));
  }
  return keys;
}

/// Refuses a run.json or a fit.json that is Precordia's, and newer than is known.
inline void refuse_newer_summary(const std::filesystem::path& summary, int known) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(summary, ignored) || ::access(summary.c_str(), R_OK) != 0)
    return;
  const std::string json = read_bytes(summary);
  auto keys = outer_keys(json);
  if (!keys.contains("precordia")) return;
  const std::string_view value = keys["format_version"];
  int found = 0;
  std::from_chars(value.data(), value.data() + value.size(), found);
  refuse_newer_version(summary.string(), found, known);
}

inline void refuse_newer_run(const std::filesystem::path& folder) {
  refuse_newer_summary(folder / "run.json", run_version);
}

inline void refuse_table_of_newer_run(const std::filesystem::path& table) {
  if (table.filename() == "ecg.csv" || table.filename() == "potentials.csv")
    refuse_newer_run(table.parent_path());
  if (table.filename() == "measured_beat.csv")
    refuse_newer_summary(table.parent_path() / "fit.json", fit_version);
}

}  // namespace precordia::detail

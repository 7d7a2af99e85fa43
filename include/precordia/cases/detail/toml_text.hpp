#pragma once

#include <toml++/toml.h>
#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>
#include <map>
#include <string>
#include <utility>

#include "precordia/cases/case_value.hpp"
#include "precordia/cases/detail/whole_path.hpp"
#include "precordia/core/detail/text.hpp"

namespace precordia::detail {

/// Writes a case's TOML for people to read: numbers in their shortest form, keys in lower case, and
/// a line for each table of a list.
class TomlText {
 public:
  /// The values among `files` become whole paths.
  explicit TomlText(std::map<const toml::node*, std::filesystem::path> files = {})
      : files_(std::move(files)) {}

  [[nodiscard]] std::string operator()(const toml::table& root) const {
    std::string values, tables;
    for (const auto& [key, node] : root) {
      if (node.is_table()) {
        tables += text("\n[", name_of(key), "]\n", lines_of(*node.as_table()));
      } else if (node.is_array_of_tables()) {
        for (const toml::node& item : *node.as_array())
          tables += text("\n[[", name_of(key), "]]\n", lines_of(*item.as_table()));
      } else {
        values += text(name_of(key), " = ", value_of(node), "\n");
      }
    }
    return values + tables;
  }

 private:
  static std::string name_of(const toml::key& key) {
    const std::string name = lower_case(key.str());
    const bool bare =
        !name.empty() &&
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos;
    return bare ? name : CaseValue(name).toml();
  }

  /// The long lists come last.
  [[nodiscard]] std::string lines_of(const toml::table& table) const {
    std::string lines, lists;
    for (const auto& [key, node] : table) {
      const std::string line = text(name_of(key), " = ", value_of(node), "\n");
      (std::ranges::count(line, '\n') > 1 ? lists : lines) += line;
    }
    return lines + lists;
  }

  [[nodiscard]] std::string value_of(const toml::node& node) const {
    if (const auto file = files_.find(&node); file != files_.end())
      return CaseValue(whole_path(file->second)).toml();
    if (node.is_string()) return CaseValue(node.as_string()->get()).toml();
    if (node.is_floating_point()) {
      std::array<char, 32> digits{};
      return {digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(),
                            node.as_floating_point()->get(), std::chars_format::general)
                  .ptr};
    }
    std::string items;
    if (node.is_table()) {
      for (const auto& [key, item] : *node.as_table())
        items += text(items.empty() ? "" : ", ", name_of(key), " = ", value_of(item));
      return "{ " + items + " }";
    }
    if (node.is_array_of_tables()) {
      for (const toml::node& item : *node.as_array()) items += "  " + value_of(item) + ",\n";
      return "[\n" + items + "]";
    }
    if (node.is_array()) {
      for (const toml::node& item : *node.as_array())
        items += (items.empty() ? "" : ", ") + value_of(item);
      return "[" + items + "]";
    }
    return node.visit([](const auto& value) { return text(value); });
  }

  std::map<const toml::node*, std::filesystem::path> files_;
};

}  // namespace precordia::detail

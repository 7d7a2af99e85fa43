#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "case.hpp"

namespace precordia::cli {

/// A case file's TOML with the command line's settings laid over it, and what has been read of it.
class CaseDocument {
 public:
  CaseDocument(const std::string& source, const std::filesystem::path& path,
               const std::vector<std::string>& settings)
      : path_(path) {
    // The parser recurses on the dots of a key.
    for (const auto line : std::views::split(source, '\n')) {
      if (std::ranges::count(line, '.') > 1000)
        throw InputError(path.string() + ": a line has over 1000 dots. Is it a case file?");
    }
    try {
      root = toml::parse(source, path.string());
    } catch (const toml::parse_error& error) {
      throw InputError(
          detail::text(path.string(), ":", error.source().begin.line, ": ", error.description(),
                       ". A case is TOML: put words in straight quotes, write decimals with a "
                       "point, and paths with / or in single quotes."));
    }
    for (const std::string& setting : settings) apply(setting);
  }

  /// Where a key's value came from, to start a message with.
  [[nodiscard]] std::string place(const std::string& key, const toml::node* node) const {
    if (overridden(key)) return "--set";
    if (node == nullptr || node->source().begin.line == 0) return path_.string();
    return detail::text(path_.string(), ":", node->source().begin.line);
  }

  /// Paths in the file are relative to it, and those of the command line to the working directory.
  [[nodiscard]] std::filesystem::path locate(const std::string& key,
                                             const std::string& name) const {
    return overridden(key) ? std::filesystem::path(name) : path_.parent_path() / name;
  }

  toml::table root;
  std::set<const toml::node*> used;

 private:
  [[nodiscard]] bool overridden(const std::string& key) const {
    return std::ranges::any_of(overrides_, [&key](const std::string& set) {
      return key == set || key.starts_with(set + ".");
    });
  }

  /// A key's spelling in a table, whatever the letter case.
  static std::string spelling(const toml::table& table, const std::string& key) {
    for (const auto& [name, value] : table) {
      if (detail::lower_case(name.str()) == key) return std::string(name.str());
    }
    return key;
  }

  void apply(const std::string& setting) {
    const std::size_t equals = setting.find('=');
    std::string key = detail::lower_case(setting.substr(0, equals));
    std::erase(key, ' ');
    if (equals == std::string::npos || key.empty() || key.back() == '.' ||
        std::ranges::count(setting, '.') > 1000) {
      throw InputError(
          detail::text("--set ", setting, ": write it as KEY=VALUE, such as time.end=100."));
    }
    const std::string written = setting.substr(equals + 1);
    toml::table parsed;
    try {
      parsed = toml::parse("value = " + written);
    } catch (const toml::parse_error& error) {
      if (written.empty() || written.find_first_of("[{\"") == 0) {
        throw InputError(detail::text("--set ", setting, ": ", error.description(),
                                      ". Give a TOML value or a bare word."));
      }
      parsed.insert("value", written);
    }

    std::vector<std::string> parts;
    for (const auto part : std::views::split(key, '.'))
      parts.emplace_back(part.begin(), part.end());
    toml::table* table = &root;
    for (std::size_t i = 0; i + 1 < parts.size(); ++i) {
      const std::string name = spelling(*table, parts[i]);
      if (toml::array* list = table->get_as<toml::array>(name);
          list != nullptr && list->is_array_of_tables()) {
        const auto number = static_cast<std::size_t>(std::atoi(parts[++i].c_str()));
        if (number < 1 || number > list->size() || i + 1 == parts.size()) {
          throw InputError(detail::text("--set ", setting, ": say which ", name, ", from 1 to ",
                                        list->size(), ", and which key, as in ", name,
                                        ".1.radius=3."));
        }
        table = list->get_as<toml::table>(number - 1);
        continue;
      }
      if (table->get_as<toml::table>(name) == nullptr) table->insert_or_assign(name, toml::table());
      table = table->get_as<toml::table>(name);
    }
    parsed["value"].node()->visit(
        [&](const auto& value) { table->insert_or_assign(spelling(*table, parts.back()), value); });
    overrides_.push_back(key);
  }

  std::filesystem::path path_;
  std::vector<std::string> overrides_;
};

}  // namespace precordia::cli

#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "precordia/cases/case.hpp"
#include "precordia/io/detail/number.hpp"

namespace precordia::detail {

/// A case file's TOML with the caller's changes laid over it, and what has been read of it.
class CaseDocument {
 public:
  explicit CaseDocument(const CaseSource& source) : path_(source.path) {
    for (const auto line : std::views::split(source.toml, '\n')) {
      if (std::ranges::count(line, '.') > most_dots)
        throw InputError(path_.string() + ": a line has over 1000 dots. Is it a case file?");
    }
    try {
      root = toml::parse(source.toml, path_.string());
    } catch (const toml::parse_error& error) {
      throw InputError(text(path_.string(), ":", error.source().begin.line, ": ",
                            error.description(),
                            ". A case is TOML: put words in straight quotes, write decimals with a "
                            "point, and paths with / or in single quotes."));
    }
    for (const CaseChange& change : source.changes) apply(change);
  }

  /// Where a key's value came from, to start a message with.
  [[nodiscard]] std::string place(const std::string& key, const toml::node* node) const {
    if (const auto origin = changed_by(key)) return *origin;
    if (node == nullptr || node->source().begin.line == 0) return path_.string();
    return text(path_.string(), ":", node->source().begin.line);
  }

  /// Paths in the file are relative to it, and those of changes to the working directory.
  [[nodiscard]] std::filesystem::path locate(const std::string& key,
                                             const std::string& name) const {
    return changed_by(key) ? std::filesystem::path(name) : path_.parent_path() / name;
  }

  /// Removes a key at the top, and tells whether it was there.
  bool remove(const std::string& key) { return root.erase(spelling(root, key)) > 0; }

  toml::table root;
  std::set<const toml::node*> used;
  std::set<std::string> keys_at_default;                       ///< as JSON pointers
  std::vector<std::filesystem::path> files;                    ///< that the case names
  std::map<const toml::node*, std::filesystem::path> file_of;  ///< each value that names one

 private:
  static constexpr int most_dots = 1000;  // the parser recurses on those of a key

  /// The origin of the last change to a key, or to a table that holds it.
  [[nodiscard]] std::optional<std::string> changed_by(const std::string& key) const {
    std::optional<std::string> last;
    for (const auto& [changed, origin] : changed_) {
      if (key == changed || key.starts_with(changed + ".")) last = origin;
    }
    return last;
  }

  /// A key's spelling in a table, whatever the letter case.
  static std::string spelling(const toml::table& table, const std::string& key) {
    for (const auto& [name, value] : table) {
      if (lower_case(name.str()) == key) return std::string(name.str());
    }
    return key;
  }

  [[noreturn]] static void refuse(const CaseChange& change, const std::string& complaint) {
    throw InputError(text(change.origin, " ", change.assignment, ": ", complaint));
  }

  /// A table whose one key is "value".
  static toml::table parse_value(const CaseChange& change, const std::string& written) {
    try {
      return toml::parse("value = " + written);
    } catch (const toml::parse_error& error) {
      if (written.empty() || written.find_first_of("[{\"") == 0)
        refuse(change, text(error.description(), ". Give a TOML value or a bare word."));
      return toml::table{{"value", written}};
    }
  }

  /// The table that holds the last part of a dotted key. It is created if need be.
  toml::table& parent_of(const CaseChange& change, const std::vector<std::string>& parts) {
    toml::table* table = &root;
    for (std::size_t i = 0; i + 1 < parts.size(); ++i) {
      const std::string name = spelling(*table, parts[i]);
      if (toml::array* list = table->get_as<toml::array>(name);
          list != nullptr && list->is_array_of_tables()) {
        const std::size_t number = parse_number<std::size_t>(parts[++i]).value_or(0);
        if (number < 1 || number > list->size() || i + 1 == parts.size()) {
          refuse(change, text("say which ", name, ", from 1 to ", list->size(),
                              ", and which key, as in ", name, ".1.radius=3."));
        }
        table = list->get_as<toml::table>(number - 1);
        continue;
      }
      if (table->get_as<toml::table>(name) == nullptr) table->insert_or_assign(name, toml::table());
      table = table->get_as<toml::table>(name);
    }
    return *table;
  }

  void apply(const CaseChange& change) {
    const std::size_t equals = change.assignment.find('=');
    std::string key = lower_case(change.assignment.substr(0, equals));
    std::erase(key, ' ');
    if (equals == std::string::npos || key.empty() || key.back() == '.' ||
        std::ranges::count(change.assignment, '.') > most_dots)
      refuse(change, "write it as KEY=VALUE, such as time.end=100.");
    const toml::table parsed = parse_value(change, change.assignment.substr(equals + 1));

    std::vector<std::string> parts(1);
    for (const char letter : key) {
      if (letter == '.') {
        parts.emplace_back();
      } else {
        parts.back() += letter;
      }
    }
    toml::table& parent = parent_of(change, parts);
    const std::string name = spelling(parent, parts.back());
    if (change.appends) {
      toml::array* const list = parent.insert(name, toml::array()).first->second.as_array();
      if (list == nullptr || !parsed["value"].is_table())
        refuse(change, key + " is not a list of tables. Add a stimulus or a region.");
      list->push_back(*parsed["value"].as_table());
      key = text(key, ".", list->size());
    } else {
      parsed["value"].node()->visit(
          [&](const auto& value) { parent.insert_or_assign(name, value); });
    }
    changed_.emplace_back(key, change.origin);
  }

  std::filesystem::path path_;
  std::vector<std::pair<std::string, std::string>> changed_;  // each key, with its origin
};

}  // namespace precordia::detail

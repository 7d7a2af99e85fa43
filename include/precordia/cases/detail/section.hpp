#pragma once

#include <map>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/zone.hpp"
#include "precordia/cases/detail/document.hpp"
#include "precordia/cases/detail/json.hpp"
#include "precordia/linalg/layout.hpp"

namespace precordia::detail {

using Words = std::vector<std::string>;

/// The values that a number may take.
enum class Sign { any, positive, not_negative };

/// One table of a case. It refuses unknown keys and values of the wrong kind, notes which keys
/// were read, and records each value in force, given or default.
class Section {
 public:
  /// With no `keys`, any are allowed.
  Section(CaseDocument& document, const toml::table* table, std::string name, Json& resolved,
          Json::json_pointer pointer, const Words& keys)
      : document_(&document),
        table_(table),
        name_(std::move(name)),
        resolved_(&resolved),
        pointer_(std::move(pointer)) {
    if (table == nullptr) return;
    document.used.insert(table);
    for (const auto& [written, node] : *table) {
      const std::string key = lower_case(written.str());
      if (!nodes_.emplace(key, &node).second)
        fail(key, "is given twice, in different letter cases. Keep one.");
      if (keys.empty() || std::ranges::count(keys, key) > 0) continue;
      throw InputError(text(place(key), ": unknown key ", full(key), ". Did you mean ",
                            full(nearest_word(key, keys)), "? The keys here are ", listed(keys),
                            "."));
    }
  }

  [[nodiscard]] bool present() const { return table_ != nullptr; }
  [[nodiscard]] bool has(const std::string& key) const { return nodes_.contains(key); }
  [[nodiscard]] bool has_any(const Words& keys) const {
    return std::ranges::any_of(keys, [this](const std::string& key) { return has(key); });
  }
  [[nodiscard]] toml::node_type type(const std::string& key) const {
    return has(key) ? nodes_.at(key)->type() : toml::node_type::none;
  }
  [[nodiscard]] Words keys() const {
    const auto names = std::views::keys(nodes_);
    return {names.begin(), names.end()};
  }
  [[nodiscard]] std::string place() const { return document_->place(name_, table_); }
  [[nodiscard]] std::string place(const std::string& key) const {
    return document_->place(full(key), has(key) ? nodes_.at(key) : table_);
  }

  [[noreturn]] void fail(const std::string& key, const std::string& complaint) const {
    throw InputError(text(place(key), ": ", full(key), " ", complaint));
  }

  /// Fails with the value as written, and what to give instead.
  [[noreturn]] void refuse(const std::string& key, const std::string& wanted) const {
    if (!has(key)) fail(key, "is missing. Give " + wanted + ".");
    std::ostringstream value;
    nodes_.at(key)->visit([&value](const auto& node) { value << node; });
    fail(key, text("is ", value.str().substr(0, 200), ". Give ", wanted, "."));
  }

  [[nodiscard]] Section table(const std::string& key, const Words& keys) const {
    if (has(key) && !nodes_.at(key)->is_table())
      refuse(key, keys.empty() ? "a table" : "a table with the keys " + listed(keys));
    if (has(key)) (*resolved_)[pointer_ / key] = Json::object();
    return {*document_,     has(key) ? nodes_.at(key)->as_table() : nullptr,
            full(key),      *resolved_,
            pointer_ / key, keys};
  }

  /// An array of tables, numbered from 1 in messages.
  [[nodiscard]] std::vector<Section> tables(const std::string& key, const Words& keys) const {
    std::vector<Section> sections;
    const toml::node* node = take(key);
    if (node == nullptr) return sections;
    if (!node->is_array() || (!node->as_array()->empty() && !node->is_array_of_tables()))
      fail(key, "must be a list of tables. Start each with [[" + full(key) + "]].");
    for (const toml::node& item : *node->as_array()) {
      (*resolved_)[pointer_ / key].push_back(Json::object());
      sections.emplace_back(*document_, item.as_table(), text(full(key), ".", sections.size() + 1),
                            *resolved_, pointer_ / key / sections.size(), keys);
    }
    return sections;
  }

  /// Without a fallback, the key must be there.
  [[nodiscard]] double number(const std::string& key, std::optional<double> fallback, Sign sign,
                              const std::string& unit) const {
    const toml::node* node = take(key);
    const std::optional<double> value = node != nullptr ? number_in(*node, sign) : fallback;
    if (!value) refuse(key, describe(sign, "number") + (unit.empty() ? "" : ", in " + unit));
    return record(key, *value, value == fallback);
  }

  [[nodiscard]] int integer(const std::string& key, std::optional<int> fallback, int least,
                            int most) const {
    const toml::node* node = take(key);
    const std::optional<int> value = node != nullptr ? integer_in(*node) : fallback;
    if (!value || *value < least || *value > most)
      refuse(key, text("a whole number from ", least, " to ", most));
    return record(key, *value, value == fallback);
  }

  [[nodiscard]] bool flag(const std::string& key, bool fallback) const {
    const toml::node* node = take(key);
    if (node != nullptr && !node->is_boolean()) refuse(key, "true or false");
    const bool value = node != nullptr ? node->as_boolean()->get() : fallback;
    return record(key, value, value == fallback);
  }

  [[nodiscard]] std::string words(const std::string& key, const std::string& wanted) const {
    const toml::node* node = take(key);
    if (node == nullptr || !node->is_string() || node->as_string()->get().empty())
      refuse(key, wanted + ", in quotes");
    return record(key, node->as_string()->get());
  }

  /// The text of a key, if it has one. It does not count as read.
  [[nodiscard]] std::string peek(const std::string& key) const {
    return has(key) ? nodes_.at(key)->value_or(std::string()) : "";
  }

  /// Whether a key holds this word, in any letter case. If so, it counts as read.
  [[nodiscard]] bool is_word(const std::string& key, const std::string& word) const {
    return lower_case(peek(key)) == word && take(key) != nullptr;
  }

  /// One of `options`, for a key that has no default.
  [[nodiscard]] std::string required_choice(const std::string& key, const Words& options) const {
    const std::string given = lower_case(words(key, "one of " + listed(options)));
    if (std::ranges::count(options, given) == 0) {
      fail(key, text("is \"", given, "\". Did you mean \"", nearest_word(given, options),
                     "\"? It can be ", listed(options), "."));
    }
    return record(key, given);
  }

  /// One of `options`, the first by default.
  [[nodiscard]] std::string choice(const std::string& key, const Words& options) const {
    const std::string value = has(key) ? required_choice(key, options) : options.front();
    return record(key, value, value == options.front());
  }

  /// The value of an enumeration whose names, in order, are `options`. The first is the default.
  template <class Enumeration>
    requires std::is_enum_v<Enumeration>
  [[nodiscard]] Enumeration choice(const std::string& key, const Words& options) const {
    return static_cast<Enumeration>(std::ranges::find(options, choice(key, options)) -
                                    options.begin());
  }

  /// The same, for a key that has no default.
  template <class Enumeration>
    requires std::is_enum_v<Enumeration>
  [[nodiscard]] std::optional<Enumeration> optional_choice(const std::string& key,
                                                           const Words& options) const {
    if (!has(key)) return std::nullopt;
    return static_cast<Enumeration>(std::ranges::find(options, required_choice(key, options)) -
                                    options.begin());
  }

  [[nodiscard]] std::optional<std::filesystem::path> file(const std::string& key) const {
    if (!has(key)) return std::nullopt;
    std::string name = words(key, "a file's path");
    if (std::error_code ignored;
        !std::filesystem::exists(document_->locate(full(key), name), ignored))
      std::ranges::replace(name, '\\', '/');  // as typed on Windows
    std::filesystem::path path = document_->locate(full(key), name);
    // Results are passed on to others, so they do not tell where the user keeps files.
    record(key, std::filesystem::path(name).is_absolute() ? path.filename().string() : name);
    document_->files.push_back(path);
    document_->file_of[nodes_.at(key)] = path;
    return path;
  }

  /// Exactly `size` numbers.
  [[nodiscard]] Vector numbers(const std::string& key, Index size, Sign sign,
                               const std::string& wanted) const {
    const std::optional<Vector> values = numbers_in(take(key), size, sign);
    if (!values) refuse(key, wanted);
    record(key, std::vector<double>(values->begin(), values->end()));
    return *values;
  }

  [[nodiscard]] Point triple(const std::string& key, const std::optional<Point>& fallback,
                             Sign sign, const std::string& unit) const {
    const Point value =
        has(key) || !fallback
            ? Point(numbers(key, 3, sign,
                            "three " + describe(sign, "numbers").substr(2) + " in brackets" +
                                (unit.empty() ? "" : ", in " + unit)))
            : *fallback;
    record(key, std::vector<double>(value.begin(), value.end()), fallback && value == *fallback);
    return value;
  }

  [[nodiscard]] Box box(const std::string& key) const {
    const toml::array* corners = take(key)->as_array();
    const auto corner = [&](std::size_t i) {
      return corners != nullptr && corners->size() == 2 ? numbers_in(corners->get(i), 3, Sign::any)
                                                        : std::nullopt;
    };
    if (!corner(0) || !corner(1))
      refuse(key, "two opposite corners in mm, as [[0, 0, 0], [1, 1, 1]]");
    const Box box{*corner(0), *corner(1)};
    record(key,
           Json{{box.from.x(), box.from.y(), box.from.z()}, {box.to.x(), box.to.y(), box.to.z()}});
    return box;
  }

  /// One tag or a list of them; none if the key is absent.
  [[nodiscard]] std::vector<int> tags(const std::string& key) const {
    const toml::node* node = take(key);
    if (node == nullptr) return {};
    std::vector<int> found;
    const auto add = [&](const toml::node& item) {
      if (!integer_in(item)) refuse(key, "a tag, or a list of tags such as [1, 2]");
      found.push_back(*integer_in(item));
    };
    if (node->is_array() && !node->as_array()->empty()) {
      std::ranges::for_each(*node->as_array(), add);
    } else {
      add(*node);
    }
    return record(key, found);
  }

  /// A list of names, or one text with commas between them; none if the key is absent.
  [[nodiscard]] Words names(const std::string& key) const {
    const toml::node* node = take(key);
    if (node == nullptr) return {};
    Words found;
    if (node->is_string()) {
      std::istringstream all(node->as_string()->get());
      for (std::string name; std::getline(all >> std::ws, name, ',');)
        found.push_back(name.erase(name.find_last_not_of(' ') + 1));
    } else if (node->is_array()) {
      for (const toml::node& item : *node->as_array())
        found.push_back(item.value_or(std::string()));
    }
    if (found.empty() || std::ranges::count(found, "") > 0)
      refuse(key, R"(a list of names, such as ["V1", "V2"])");
    return record(key, found);
  }

  /// A table whose keys keep their letter case and their dots. Each value is a list of `size`
  /// numbers, a list of any length if there is no size, or one number if the size is 0.
  [[nodiscard]] std::map<std::string, std::vector<double>> named_numbers(const std::string& key,
                                                                         std::optional<Index> size,
                                                                         Sign sign) const {
    std::map<std::string, std::vector<double>> found;
    if (!has(key)) return found;
    const std::string wanted = "a table that has for each name " +
                               (size == 0 ? describe(sign, "number")
                                          : text("a list of ", size ? text(*size, " ") : "",
                                                 describe(sign, "numbers").substr(2)));
    if (!nodes_.at(key)->is_table()) refuse(key, wanted);
    std::vector<std::pair<std::string, const toml::node*>> pending{{"", nodes_.at(key)}};
    while (!pending.empty()) {
      const auto [name, node] = pending.back();
      pending.pop_back();
      document_->used.insert(node);
      if (node->is_table()) {
        for (const auto& [part, inner] : *node->as_table())
          pending.emplace_back(text(name, name.empty() ? "" : ".", part.str()), &inner);
        continue;
      }
      const std::optional<Vector> values =
          size != 0
              ? numbers_in(node, size.value_or(node->is_array() ? count(*node->as_array()) : 0),
                           sign)
          : number_in(*node, sign)
              ? std::optional<Vector>(Vector::Constant(1, *number_in(*node, sign)))
              : std::nullopt;
      if (!values) refuse(key, wanted);
      if (!found.emplace(name, std::vector<double>(values->begin(), values->end())).second)
        fail(key, "has " + name + " twice. Keep one.");
      (*resolved_)[pointer_ / key / name] = size == 0 ? Json((*values)[0]) : Json(found[name]);
    }
    return found;
  }

  /// Takes back the reading of a key that has turned out to have no effect.
  void set_aside(const std::string& key) const { document_->used.erase(nodes_.at(key)); }

  /// Takes back the reading of a key as the path of a file.
  void not_a_file(const std::string& key) const { document_->file_of.erase(nodes_.at(key)); }

  /// Notes a value that is in force, and returns it.
  template <std::convertible_to<Json> Value>
  Value record(const std::string& key, Value value, bool equals_default = false) const {
    if (equals_default || !has(key))
      document_->keys_at_default.insert((pointer_ / key).to_string());
    (*resolved_)[pointer_ / key] = value;
    return value;
  }

 private:
  [[nodiscard]] std::string full(const std::string& key) const {
    return name_.empty() ? key : name_ + "." + key;
  }

  [[nodiscard]] const toml::node* take(const std::string& key) const {
    if (!has(key)) return nullptr;
    document_->used.insert(nodes_.at(key));
    return nodes_.at(key);
  }

  static std::string describe(Sign sign, const std::string& noun) {
    return sign == Sign::positive ? "a positive " + noun
           : sign == Sign::any    ? "a " + noun
                                  : "a " + noun + " of 0 or more";
  }

  static std::optional<double> number_in(const toml::node& node, Sign sign) {
    if (!node.is_number()) return std::nullopt;
    const double value = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                           : node.as_floating_point()->get();
    const bool allowed =
        sign == Sign::any || value > 0 || (sign == Sign::not_negative && value == 0);
    return std::isfinite(value) && allowed ? std::optional(value) : std::nullopt;
  }

  static std::optional<int> integer_in(const toml::node& node) {
    const std::optional<double> value = number_in(node, Sign::any);
    if (!value || *value != std::round(*value) || std::abs(*value) > 2e9) return std::nullopt;
    return static_cast<int>(*value);
  }

  static std::optional<Vector> numbers_in(const toml::node* node, Index size, Sign sign) {
    if (node == nullptr || !node->is_array() || count(*node->as_array()) != size)
      return std::nullopt;
    Vector values(size);
    for (Index i = 0; i < size; ++i) {
      const std::optional<double> value = number_in(*node->as_array()->get(i), sign);
      if (!value) return std::nullopt;
      values[i] = *value;
    }
    return values;
  }

  CaseDocument* document_;
  const toml::table* table_;
  std::string name_;
  Json* resolved_;
  Json::json_pointer pointer_;
  std::map<std::string, const toml::node*> nodes_;
};

}  // namespace precordia::detail

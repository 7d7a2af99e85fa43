#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "precordia/io/detail/cellml/documents.hpp"

namespace precordia::detail {

/// A multiple of a product of base units.
struct CellmlUnit {
  double factor = 1;
  std::map<std::string, double> powers;
  double offset = 0;  ///< it is only compared, never converted

  /// What a value in this unit is multiplied by to be in the other, if it can be.
  [[nodiscard]] std::optional<double> factor_to(const CellmlUnit& other) const {
    const bool alike = std::ranges::equal(powers, other.powers, [](const auto& a, const auto& b) {
      return a.first == b.first && std::abs(a.second - b.second) < 1e-9;
    });
    const double ratio = factor / other.factor;
    if (!alike || offset != other.offset || !std::isnormal(ratio)) return std::nullopt;
    return std::abs(ratio - 1) < 1e-12 ? 1 : ratio;
  }
};

/// One of the units that CellML predefines.
inline std::optional<CellmlUnit> standard_unit(const std::string& name) {
  struct Definition {
    std::array<double, 7> powers;  // of metre, kilogram, second, ampere, kelvin, mole and candela
    double factor = 1, offset = 0;
  };
  static const std::map<std::string, Definition> definitions{
      // clang-format off
      {"dimensionless", {}}, {"radian", {}}, {"steradian", {}},
      {"metre", {{1}}}, {"meter", {{1}}}, {"litre", {{3}, 1e-3}}, {"liter", {{3}, 1e-3}},
      {"kilogram", {{0, 1}}}, {"gram", {{0, 1}, 1e-3}},
      {"second", {{0, 0, 1}}}, {"hertz", {{0, 0, -1}}}, {"becquerel", {{0, 0, -1}}},
      {"ampere", {{0, 0, 0, 1}}}, {"coulomb", {{0, 0, 1, 1}}},
      {"kelvin", {{0, 0, 0, 0, 1}}}, {"celsius", {{0, 0, 0, 0, 1}, 1, 273.15}},
      {"mole", {{0, 0, 0, 0, 0, 1}}}, {"katal", {{0, 0, -1, 0, 0, 1}}},
      {"candela", {{0, 0, 0, 0, 0, 0, 1}}}, {"lumen", {{0, 0, 0, 0, 0, 0, 1}}},
      {"lux", {{-2, 0, 0, 0, 0, 0, 1}}},
      {"newton", {{1, 1, -2}}}, {"pascal", {{-1, 1, -2}}}, {"joule", {{2, 1, -2}}},
      {"watt", {{2, 1, -3}}}, {"gray", {{2, 0, -2}}}, {"sievert", {{2, 0, -2}}},
      {"volt", {{2, 1, -3, -1}}}, {"ohm", {{2, 1, -3, -2}}}, {"siemens", {{-2, -1, 3, 2}}},
      {"farad", {{-2, -1, 4, 2}}}, {"henry", {{2, 1, -2, -2}}}, {"weber", {{2, 1, -2, -1}}},
      {"tesla", {{0, 1, -2, -1}}}
      // clang-format on
  };
  const auto found = definitions.find(name);
  if (found == definitions.end()) return std::nullopt;
  CellmlUnit unit{found->second.factor, {}, found->second.offset};
  for (Index base = 0; base < count(found->second.powers); ++base) {
    if (const double power = found->second.powers[base]; power != 0)
      unit.powers[text("SI ", base)] = power;
  }
  return unit;
}

/// Works out the units that files define or import. It refers to the documents.
class CellmlUnits {
 public:
  explicit CellmlUnits(const CellmlDocuments& documents) : documents_(documents) {}

  /// The units of this name, as they are seen from an element.
  CellmlUnit named(const std::string& name, const CellmlNode& user, int depth = 0) {
    if (depth > deepest)
      user.fail("the units ", in_quotes(name), " are defined by themselves, or through over ",
                deepest, " others. Correct their definition.");
    for (pugi::xml_node scope = user.node; scope; scope = scope.parent()) {
      const auto& names = definitions_in(scope);
      const auto found = names.find(name);
      if (found == names.end()) continue;
      if (!known_.contains(found->second))
        known_[found->second] = defined(user.at(found->second), depth + 1);
      return known_[found->second];
    }
    if (const std::optional<CellmlUnit> unit = standard_unit(name)) return *unit;
    user.fail("the units ", in_quotes(name), " are not defined. Define or import them.");
  }

 private:
  static constexpr int deepest = 64;

  const std::map<std::string, pugi::xml_node>& definitions_in(pugi::xml_node scope) {
    const auto [entry, fresh] = scopes_.try_emplace(scope);
    if (!fresh || local_name(scope) == "import") return entry->second;
    std::vector<pugi::xml_node> holders = cellml_children(scope, "import");
    holders.push_back(scope);
    for (const pugi::xml_node holder : holders) {
      for (const pugi::xml_node units : cellml_children(holder, "units"))
        entry->second[attribute_of(units, "name")] = units;
    }
    return entry->second;
  }

  static double number(const CellmlNode& unit, std::string_view attribute, double usual) {
    static const std::map<std::string, int> prefixes{
        {"yotta", 24}, {"zetta", 21},  {"exa", 18},   {"peta", 15}, {"tera", 12},  {"giga", 9},
        {"mega", 6},   {"kilo", 3},    {"hecto", 2},  {"deka", 1},  {"deca", 1},   {"deci", -1},
        {"centi", -2}, {"milli", -3},  {"micro", -6}, {"nano", -9}, {"pico", -12}, {"femto", -15},
        {"atto", -18}, {"zepto", -21}, {"yocto", -24}};
    const std::string written = attribute_of(unit.node, attribute);
    if (written.empty()) return usual;
    if (attribute == "prefix" && prefixes.contains(written)) return prefixes.at(written);
    const std::optional<double> value = parse_number<double>(written);
    if (!value || !std::isfinite(*value))
      unit.fail("the ", attribute, " of this unit is ", in_quotes(written), ". Give a number.");
    return *value;
  }

  CellmlUnit defined(const CellmlNode& units, int depth) {
    if (local_name(units.node.parent()) == "import")
      return named(attribute_of(units.node, "units_ref"), documents_.imported(units.node.parent()),
                   depth);
    const std::vector<pugi::xml_node> parts = cellml_children(units.node, "unit");
    if (parts.empty()) return {.powers = {{attribute_of(units.node, "name"), 1}}};
    CellmlUnit whole;
    for (const pugi::xml_node node : parts) {
      const CellmlNode part = units.at(node);
      const CellmlUnit unit = named(attribute_of(node, "units"), part, depth);
      const double exponent = number(part, "exponent", 1);
      whole.factor *= number(part, "multiplier", 1) *
                      std::pow(std::pow(10.0, number(part, "prefix", 0)) * unit.factor, exponent);
      for (const auto& [base, power] : unit.powers) whole.powers[base] += exponent * power;
      if (parts.size() == 1 && exponent == 1)
        whole.offset = unit.offset + number(part, "offset", 0);
    }
    std::erase_if(whole.powers, [](const auto& item) { return std::abs(item.second) < 1e-9; });
    return whole;
  }

  const CellmlDocuments& documents_;
  std::map<pugi::xml_node, std::map<std::string, pugi::xml_node>> scopes_;
  std::map<pugi::xml_node, CellmlUnit> known_;
};

}  // namespace precordia::detail

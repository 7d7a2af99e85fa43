#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "precordia/cell/detail/equations/graph.hpp"
#include "precordia/io/detail/cellml/documents.hpp"

// The numbers and operators of CellML's subset of MathML, as terms of a Graph.

namespace precordia::detail {

inline std::optional<double> mathml_constant(std::string_view name) {
  using Limits = std::numeric_limits<double>;
  static const std::map<std::string_view, double> constants{{"pi", std::numbers::pi},
                                                            {"exponentiale", std::numbers::e},
                                                            {"true", 1},
                                                            {"false", 0},
                                                            {"notanumber", Limits::quiet_NaN()},
                                                            {"infinity", Limits::infinity()}};
  return constants.contains(name) ? std::optional(constants.at(name)) : std::nullopt;
}

/// The value of a <cn>.
inline double mathml_number(const CellmlNode& cn) {
  std::vector<std::string> parts(1);
  for (const pugi::xml_node child : cn.node) {
    if (child.type() != pugi::node_element) {
      parts.back() += child.value();
    } else if (local_name(child) == "sep") {
      parts.emplace_back();
    } else {
      cn.at(child).fail("a <cn> cannot hold ", in_quotes(child.name()), ". Give a number.");
    }
  }
  for (std::string& part : parts) {
    part.erase(part.find_last_not_of(" \t\r\n") + 1);
    part.erase(0, part.find_first_not_of(" \t\r\n"));
  }
  const std::string type = attribute_of(cn.node, "type"), base = attribute_of(cn.node, "base");
  std::optional<double> value;
  if (parts.size() == 1) value = parse_number<double>(parts[0]);
  if (parts.size() == 2 && type == "e-notation")
    value = parse_number<double>(parts[0] + "e" + parts[1]);
  if (parts.size() == 2 && type == "rational")
    value =
        parse_number<double>(parts[0]).value_or(NAN) / parse_number<double>(parts[1]).value_or(NAN);
  if (!value || !std::isfinite(*value) || (!base.empty() && base != "10"))
    cn.fail(in_quotes(listed(parts)), " is not a finite decimal number. Correct it.");
  return *value;
}

inline std::optional<Term> mathml_trigonometry(Graph& g, std::string_view name, Term x) {
  static const std::map<std::string_view, Op> plain{
      {"sin", Op::sin},     {"cos", Op::cos},     {"tan", Op::tan},    {"tanh", Op::tanh},
      {"arcsin", Op::asin}, {"arccos", Op::acos}, {"arctan", Op::atan}};
  static const std::map<std::string_view, std::string_view> reciprocals{
      {"sec", "cos"},   {"csc", "sin"},   {"cot", "tan"},
      {"sech", "cosh"}, {"csch", "sinh"}, {"coth", "tanh"}};
  const auto root = [&](double shift) {
    return g.make(Op::sqrt, g.shifted(g.multiply(x, x), shift));
  };
  if (plain.contains(name)) return g.make(plain.at(name), x);
  if (reciprocals.contains(name))
    return g.inverse(*mathml_trigonometry(g, reciprocals.at(name), x));
  if (name.starts_with("arc") && reciprocals.contains(name.substr(3)))
    return mathml_trigonometry(g, text("arc", reciprocals.at(name.substr(3))), g.inverse(x));
  if (name == "sinh")
    return g.scaled(0.5, g.subtract(g.make(Op::expm1, x), g.make(Op::expm1, g.scaled(-1, x))));
  if (name == "cosh")
    return g.scaled(0.5, g.add(g.make(Op::exp, x), g.make(Op::exp, g.scaled(-1, x))));
  if (name == "arcsinh") return g.make(Op::log, g.add(x, root(1)));
  if (name == "arccosh") return g.make(Op::log, g.add(x, root(-1)));
  if (name == "arctanh")
    return g.scaled(0.5, g.make(Op::log, g.divide(g.shifted(x, 1), g.subtract(g.number(1), x))));
  return std::nullopt;
}

/// An odd root of a negative number is negative.
inline Term mathml_root(Graph& g, Term x, Term order) {
  const Term exponent = g.inverse(order);
  if (!g.is_number(order) || std::abs(std::fmod(g[order].value, 2)) != 1)
    return g.make(Op::pow, x, exponent);
  const Term size = g.make(Op::pow, g.make(Op::abs, x), exponent);
  return g.make(Op::select, g.make(Op::less, x, g.number(0)), g.scaled(-1, size), size);
}

/// `qualifier` is the degree of a root, or the base of a logarithm.
inline std::optional<Term> mathml_function(Graph& g, std::string_view name, Term x,
                                           std::optional<Term> qualifier) {
  static const std::map<std::string_view, Op> plain{
      {"exp", Op::exp}, {"ln", Op::log}, {"abs", Op::abs}, {"floor", Op::floor}};
  if (plain.contains(name)) return g.make(plain.at(name), x);
  if (name == "minus") return g.scaled(-1, x);
  if (name == "ceiling") return g.scaled(-1, g.make(Op::floor, g.scaled(-1, x)));
  if (name == "not") return g.make(Op::equal, x, g.number(0));
  if (name == "root") return mathml_root(g, x, qualifier.value_or(g.number(2)));
  if (name == "log")
    return g.divide(g.make(Op::log, x), g.make(Op::log, qualifier.value_or(g.number(10))));
  if (name == "factorial" && g.is_number(x)) return g.number(std::tgamma(g[x].value + 1));
  return mathml_trigonometry(g, name, x);
}

inline std::optional<Term> mathml_relation(Graph& g, std::string_view name, Term a, Term b) {
  if (name == "lt" || name == "leq") return g.make(name == "lt" ? Op::less : Op::less_equal, a, b);
  if (name == "gt" || name == "geq") return g.make(name == "gt" ? Op::less : Op::less_equal, b, a);
  if (name == "eq") return g.make(Op::equal, a, b);
  return std::nullopt;
}

inline std::optional<Term> mathml_binary(Graph& g, std::string_view name, Term a, Term b) {
  const Term zero = g.number(0);
  if (name == "minus") return g.subtract(a, b);
  if (name == "divide") return g.divide(a, b);
  if (name == "power") return g.is(a, std::numbers::e) ? g.make(Op::exp, b) : g.make(Op::pow, a, b);
  if (name == "neq") return g.make(Op::equal, g.make(Op::equal, a, b), zero);
  if (name != "rem") return std::nullopt;
  // It has the sign of the dividend.
  const Term size = g.make(Op::abs, a), divisor = g.make(Op::abs, b);
  const Term rest =
      g.subtract(size, g.multiply(divisor, g.make(Op::floor, g.divide(size, divisor))));
  return g.make(Op::select, g.make(Op::less, a, zero), g.scaled(-1, rest), rest);
}

/// One step of an operator that takes any number of arguments.
inline std::optional<Term> mathml_fold(Graph& g, std::string_view name, Term a, Term b) {
  static const std::map<std::string_view, Op> plain{
      {"plus", Op::add}, {"times", Op::multiply}, {"min", Op::min}, {"max", Op::max}};
  if (plain.contains(name)) return g.make(plain.at(name), a, b);
  if (name == "and") return g.make(Op::select, a, b, g.number(0));
  if (name == "or") return g.make(Op::select, a, g.number(1), b);
  if (name == "xor") return g.make(Op::select, a, g.make(Op::equal, b, g.number(0)), b);
  return std::nullopt;
}

/// Nothing, if there is no such operator, or if it does not take this many arguments.
inline std::optional<Term> mathml_operation(Graph& g, std::string_view name,
                                            std::span<const Term> arguments,
                                            std::optional<Term> qualifier) {
  if (arguments.empty()) return std::nullopt;
  if (mathml_fold(g, name, g.number(1), g.number(1))) {
    Term result = arguments[0];
    for (const Term next : arguments.subspan(1)) result = *mathml_fold(g, name, result, next);
    return result;
  }
  if (arguments.size() == 1) return mathml_function(g, name, arguments[0], qualifier);
  if (std::optional<Term> all = mathml_relation(g, name, arguments[0], arguments[1])) {
    for (std::size_t i = 2; i < arguments.size(); ++i)
      all = mathml_fold(g, "and", *all, *mathml_relation(g, name, arguments[i - 1], arguments[i]));
    return all;
  }
  return arguments.size() == 2 ? mathml_binary(g, name, arguments[0], arguments[1]) : std::nullopt;
}

}  // namespace precordia::detail

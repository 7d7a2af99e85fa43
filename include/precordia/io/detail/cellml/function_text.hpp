#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "precordia/cell/detail/equations/cell_equations.hpp"

// C++ for the terms of a model.

namespace precordia::detail {

/// The shortest literal that gives a number back.
inline std::string literal_of(double value) {
  if (std::isnan(value)) return "std::numeric_limits<double>::quiet_NaN()";
  if (std::isinf(value))
    return text(value < 0 ? "-" : "", "std::numeric_limits<double>::infinity()");
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                       std::chars_format::general)
                             .ptr};
}

/// Breaks a statement at spaces, into lines of about 100 letters.
inline std::string wrapped(std::string line, std::size_t indent) {
  constexpr std::size_t width = 100;
  std::string lines(indent, ' ');
  for (std::size_t used = indent; used + line.size() > width; used = indent + 4) {
    const std::size_t space = line.rfind(' ', width - used);
    if (space == std::string::npos) break;
    lines += line.substr(0, space) + "\n" + std::string(indent + 4, ' ');
    line.erase(0, space + 1);
  }
  return lines + line + "\n";
}

/// Gives out C++ names. Each ends in an underscore, so none is a keyword or a macro.
class Identifiers {
 public:
  /// For `component.variable`, of letters, digits and underscores.
  std::string make(const std::string& name) {
    std::string identifier = cleaned(name.substr(name.find('.') + 1));
    if (taken_.contains(identifier)) identifier = cleaned(name);
    for (int number = 2; taken_.contains(identifier); ++number)
      identifier = text(cleaned(name), number, "_");
    taken_.insert(identifier);
    return identifier;
  }

 private:
  static std::string cleaned(const std::string& name) {
    std::string result;
    for (const char letter : lower_case(name) + "_") {
      const bool is_digit = letter >= '0' && letter <= '9';
      if (result.empty() && (letter < 'a' || letter > 'z')) result = "x";
      if (is_digit || (letter >= 'a' && letter <= 'z')) {
        result += letter;
      } else if (result.back() != '_') {
        result += '_';
      }
    }
    return result;
  }

  std::set<std::string> taken_;
};

/// The statements of one function. A term gets its own if the file names it, if it is used twice,
/// or if it is long.
class FunctionText {
 public:
  /// `known` spells the inputs, and the terms that the function is given.
  FunctionText(const CellEquations& cell, const std::vector<Term>& results,
               const std::map<Term, std::string>& known, Identifiers names)
      : cell_(cell), names_(std::move(names)) {
    std::map<Term, int> uses;
    for (const Term result : results) ++uses[result];
    for (auto use = uses.rbegin(); use != uses.rend(); ++use) {
      if (known.contains(use->first)) continue;
      // Arguments have lower numbers, so they are visited later.
      for (const Term argument : cell.graph[use->first].used()) ++uses[argument];
    }
    for (const auto& [term, number] : uses) {
      if (known.contains(term)) {
        pieces_[term] = {known.at(term), atom};
      } else {
        add(term, number);
      }
    }
  }

  [[nodiscard]] const std::string& statements() const { return statements_; }
  [[nodiscard]] bool uses(Term term) const { return pieces_.contains(term); }

  /// An expression of the type T.
  [[nodiscard]] std::string value(Term term) const {
    return cell_.graph.is_number(term) ? "T(" + pieces_.at(term).code + ")"
                                       : operand(term, additive);
  }

 private:
  enum Precedence { additive, multiplicative, atom };
  struct Piece {
    std::string code;
    Precedence precedence;
  };
  static constexpr std::size_t longest_expression = 160;

  [[nodiscard]] std::string operand(Term term, int least) const {
    const auto& [code, precedence] = pieces_.at(term);
    if (conditions_.contains(term)) return "select(" + code + ", T(1), T(0))";
    return precedence < least ? "(" + code + ")" : code;
  }

  /// A condition, as a part of another.
  [[nodiscard]] std::string test(Term term) const {
    const auto& [code, precedence] = pieces_.at(term);
    return precedence == atom ? code : "(" + code + ")";
  }

  /// A comparison, or the `and` or the `or` of two conditions.
  [[nodiscard]] bool is_condition(Term term) const {
    const Graph& graph = cell_.graph;
    const auto [a, b, c] = graph[term].arguments;
    if (graph[term].op != Op::select) return is_comparison(graph[term].op);
    return conditions_.contains(a) && ((conditions_.contains(b) && graph.is(c, 0)) ||
                                       (graph.is(b, 1) && conditions_.contains(c)));
  }

  [[nodiscard]] Piece piece_of(Term term) const {
    const Graph& graph = cell_.graph;
    const Graph::Node& node = graph[term];
    const auto [a, b, c] = node.arguments;
    const std::string_view spelling = spelling_of(node.op);
    switch (node.op) {
      case Op::number:
        return {literal_of(node.value), node.value < 0 ? multiplicative : atom};
      case Op::add:
      case Op::subtract:
        if (node.op == Op::add && graph.is_number(b) && graph[b].value < 0)
          return {text(operand(a, additive), " - ", literal_of(-graph[b].value)), additive};
        return {text(operand(a, additive), " ", spelling, " ", operand(b, multiplicative)),
                additive};
      case Op::multiply:
        if (graph.is(a, -1)) return {"-" + operand(b, atom), multiplicative};
        if (a == b) return {"square(" + value(a) + ")", atom};
        return {operand(a, multiplicative) + " * " +
                    operand(b, is_plain_product(b) ? multiplicative : atom),
                multiplicative};
      case Op::divide:
        return {operand(a, multiplicative) + " / " + operand(b, atom), multiplicative};
      case Op::select:
        if (conditions_.contains(term) && graph.is(c, 0))
          return {text(test(a), " && ", test(b)), additive};
        if (conditions_.contains(term)) return {text(test(a), " || ", test(c)), additive};
        return {
            text("select(", conditions_.contains(a) ? pieces_.at(a).code : value(a) + " != T(0)",
                 ", ", value(b), ", ", value(c), ")"),
            atom};
      default:
        if (is_comparison(node.op)) return {text(value(a), " ", spelling, " ", value(b)), additive};
        return {text(spelling, "(", value(a), arity(node.op) == 2 ? ", " + value(b) : "", ")"),
                atom};
    }
  }

  /// Whether its factors can join those before it, without brackets.
  [[nodiscard]] bool is_plain_product(Term term) const {
    return pieces_.at(term).code.find_first_of("/-") == std::string::npos;
  }

  void add(Term term, int uses) {
    if (is_condition(term)) conditions_.insert(term);
    const Piece piece = pieces_[term] = piece_of(term);
    const auto label = cell_.labels.find(term);
    const bool labelled = label != cell_.labels.end();
    if (cell_.graph.is_number(term) ||
        (!labelled && uses == 1 && piece.code.size() <= longest_expression))
      return;
    const std::string name = labelled ? names_.make(label->second.name) : text("t", ++temporaries_);
    if (labelled)
      statements_ += text("    // ", label->second.name, ", line ", label->second.line, "\n");
    statements_ += wrapped(
        text(conditions_.contains(term) ? "const auto " : "const T ", name, " = ", piece.code, ";"),
        4);
    pieces_[term] = {name, atom};
  }

  const CellEquations& cell_;
  Identifiers names_;
  std::map<Term, Piece> pieces_;
  std::set<Term> conditions_;  // the terms that are written as masks, not as numbers
  std::string statements_;
  int temporaries_ = 0;
};

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "precordia/cell/detail/equations/operations.hpp"
#include "precordia/core/detail/text.hpp"

namespace precordia::detail {

/// The number of a node of a Graph. It is higher than those of the node's arguments.
using Term = Index;

/// The kinds of input that a term is made from, as bits.
enum Dependence : std::uint8_t { on_voltage = 1, on_state = 2, on_parameter = 4, on_time = 8 };

/// Thrown when a Graph is full. The reader of the file adds its name.
struct GraphTooLarge : InputError {
  using InputError::InputError;
};

/// Expressions that share their equal parts. Numbers are folded, and sums with 0 and products with
/// 0 or 1 are simplified, as each node is made.
class Graph {
 public:
  static constexpr Index most_nodes = 200000;

  struct Node {
    Op op = Op::number;
    std::array<Term, 3> arguments{};
    double value = 0;  ///< of a number, or the slot of an input
    unsigned depends = 0;

    [[nodiscard]] std::span<const Term> used() const {
      return {arguments.data(), static_cast<std::size_t>(arity(op))};
    }
    [[nodiscard]] Index slot() const { return static_cast<Index>(value); }
  };

  [[nodiscard]] Index size() const { return count(nodes_); }
  /// The reference lasts only until the next node is made.
  [[nodiscard]] const Node& operator[](Term term) const { return nodes_[term]; }
  [[nodiscard]] bool is_number(Term term) const { return nodes_[term].op == Op::number; }
  [[nodiscard]] bool is(Term term, double value) const {
    return is_number(term) && nodes_[term].value == value;
  }

  Term number(double value) { return intern({.value = value == 0 ? 0 : value}); }
  Term input(Index slot, unsigned depends) {
    return intern({.op = Op::input, .value = static_cast<double>(slot), .depends = depends});
  }

  Term add(Term a, Term b) { return make(Op::add, a, b); }
  Term subtract(Term a, Term b) { return make(Op::subtract, a, b); }
  Term multiply(Term a, Term b) { return make(Op::multiply, a, b); }
  Term divide(Term a, Term b) { return make(Op::divide, a, b); }
  Term scaled(double factor, Term a) { return multiply(number(factor), a); }
  Term shifted(Term a, double shift) { return add(a, number(shift)); }
  Term inverse(Term a) { return divide(number(1), a); }

  /// By repeated squaring.
  Term whole_power(Term base, int exponent) {
    if (exponent < 0) return inverse(whole_power(base, -exponent));
    if (exponent <= 1) return exponent == 0 ? number(1) : base;
    const Term root = whole_power(base, exponent / 2);
    const Term squared = multiply(root, root);
    return exponent % 2 == 0 ? squared : multiply(squared, base);
  }

  Term make(Op op, Term a, Term b = 0, Term c = 0) {
    // A number comes first in a product and last in a sum, as people write them.
    const auto order = [this](Term term) { return std::pair(!is_number(term), term); };
    if (op == Op::multiply && order(b) < order(a)) std::swap(a, b);
    if (op == Op::add && is_number(a)) std::swap(a, b);
    Node node{.op = op, .arguments = {a, arity(op) > 1 ? b : 0, arity(op) > 2 ? c : 0}};
    for (const Term argument : node.used()) node.depends |= nodes_[argument].depends;
    if (node.depends == 0)
      return number(operate(op, nodes_[a].value, nodes_[b].value, nodes_[c].value));
    if (const std::optional<Term> simpler = simplified(op, a, b, c)) return *simpler;
    return intern(node);
  }

  /// The roots and all that they are made from, in increasing order.
  [[nodiscard]] std::vector<Term> needed_by(std::span<const Term> roots) const {
    std::vector<bool> needed(roots.empty() ? 0 : std::ranges::max(roots) + 1);
    for (const Term root : roots) needed[root] = true;
    std::vector<Term> terms;
    for (Term term = count(needed) - 1; term >= 0; --term) {
      if (!needed[term]) continue;
      terms.push_back(term);
      for (const Term argument : nodes_[term].used()) needed[argument] = true;
    }
    std::ranges::reverse(terms);
    return terms;
  }

  /// For each term, how often the roots and the terms that they need refer to it.
  [[nodiscard]] std::vector<int> uses_by(std::span<const Term> roots) const {
    std::vector<int> uses(nodes_.size());
    for (const Term root : roots) ++uses[root];
    for (const Term term : needed_by(roots)) {
      for (const Term argument : nodes_[term].used()) ++uses[argument];
    }
    return uses;
  }

  /// The values of a result of `needed_by`, by term, for the inputs' values by slot.
  [[nodiscard]] std::vector<double> evaluate(const std::vector<Term>& terms,
                                             std::span<const double> inputs) const {
    std::vector<double> values(terms.empty() ? 0 : terms.back() + 1);
    for (const Term term : terms) {
      const auto& [op, arguments, value, depends] = nodes_[term];
      values[term] = op == Op::number  ? value
                     : op == Op::input ? inputs[nodes_[term].slot()]
                                       : operate(op, values[arguments[0]], values[arguments[1]],
                                                 values[arguments[2]]);
    }
    return values;
  }

  [[nodiscard]] double value_of(Term term, std::span<const double> inputs) const {
    return evaluate(needed_by({&term, 1}), inputs)[term];
  }

 private:
  std::optional<Term> simplified(Op op, Term a, Term b, Term c) {
    constexpr double highest_whole_power = 16;
    const double constant = nodes_[b].value;
    switch (op) {
      case Op::add:
        return is(b, 0) ? std::optional(a) : std::nullopt;
      case Op::subtract:
        if (is(a, 0)) return scaled(-1, b);
        return is(b, 0) ? std::optional(a) : std::nullopt;
      case Op::multiply:
        if (is(a, 0) || is(a, 1)) return is(a, 0) ? a : b;
        if (const Node inner = nodes_[b];
            is_number(a) && inner.op == Op::multiply && is_number(inner.arguments[0]))
          return multiply(multiply(a, inner.arguments[0]), inner.arguments[1]);
        return std::nullopt;
      case Op::divide:
        if (is(a, 0)) return a;
        return is_number(b) ? std::optional(scaled(1 / constant, a)) : std::nullopt;
      case Op::pow:
        if (is(b, 0.5)) return make(Op::sqrt, a);
        if (is(b, 1.5)) return multiply(a, make(Op::sqrt, a));
        if (is_number(b) && constant == std::round(constant) &&
            std::abs(constant) <= highest_whole_power)
          return whole_power(a, static_cast<int>(constant));
        return std::nullopt;
      case Op::log:  // as in a reversal potential, where this saves a division
        if (const Node inner = nodes_[a]; inner.op == Op::divide && is_number(inner.arguments[0]) &&
                                          nodes_[inner.arguments[0]].value > 0)
          return subtract(make(Op::log, inner.arguments[0]), make(Op::log, inner.arguments[1]));
        return std::nullopt;
      case Op::select:
        if (is_number(a)) return is(a, 0) ? c : b;
        return b == c ? std::optional(b) : std::nullopt;
      default:
        return std::nullopt;
    }
  }

  Term intern(const Node& node) {
    const auto [known, fresh] = numbers_.try_emplace(
        {node.op, node.arguments, std::bit_cast<std::uint64_t>(node.value)}, size());
    if (!fresh) return known->second;
    if (size() >= most_nodes)
      throw GraphTooLarge(text("its equations have over ", most_nodes, " terms."));
    nodes_.push_back(node);
    return known->second;
  }

  std::vector<Node> nodes_;
  std::map<std::tuple<Op, std::array<Term, 3>, std::uint64_t>, Term> numbers_;
};

}  // namespace precordia::detail

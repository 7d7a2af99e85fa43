#pragma once

#include <map>
#include <numeric>
#include <span>
#include <vector>

#include "precordia/cell/detail/equations/graph.hpp"

// Substitution and differentiation in a Graph.

namespace precordia::detail {

/// For each term that the roots need, the term that it becomes once some terms are replaced.
inline std::vector<Term> images_under(Graph& graph, std::span<const Term> roots,
                                      const std::map<Term, Term>& replacements) {
  std::vector<Term> image(graph.size());
  std::iota(image.begin(), image.end(), 0);
  for (const Term term : graph.needed_by(roots)) {
    const Graph::Node node = graph[term];
    const auto [a, b, c] = node.arguments;
    if (const auto found = replacements.find(term); found != replacements.end()) {
      image[term] = found->second;
    } else if (std::ranges::any_of(node.used(), [&](Term used) { return image[used] != used; })) {
      image[term] = graph.make(node.op, image[a], image[b], image[c]);
    }
  }
  return image;
}

inline std::vector<Term> substituted(Graph& graph, std::vector<Term> roots,
                                     const std::map<Term, Term>& replacements) {
  const std::vector<Term> image = images_under(graph, roots, replacements);
  for (Term& root : roots) root = image[root];
  return roots;
}

/// The derivative of the function f = op(a) with respect to a.
inline Term slope_of(Graph& g, Op op, Term a, Term f) {
  const auto squared = [&g](Term x) { return g.multiply(x, x); };
  const Term one = g.number(1);
  switch (op) {
    case Op::exp:  // bounded, or the slope of a sigmoid would be 0 times infinity far from its
                   // middle
      return g.make(Op::min, f, g.number(1e15));
    case Op::expm1:
      return g.add(f, one);
    case Op::x_over_expm1: {
      const Term near_zero = g.make(Op::less, g.make(Op::abs, a), g.number(1e-2));
      const Term elsewhere = g.multiply(f, g.subtract(g.divide(g.subtract(one, f), a), one));
      return g.make(Op::select, near_zero, g.shifted(g.scaled(1.0 / 6, a), -0.5), elsewhere);
    }
    case Op::log:
      return g.inverse(a);
    case Op::sqrt:
      return g.divide(g.number(0.5), f);
    case Op::abs:
      return g.make(Op::select, g.make(Op::less, a, g.number(0)), g.number(-1), one);
    case Op::tanh:
      return g.subtract(one, squared(f));
    case Op::sin:
      return g.make(Op::cos, a);
    case Op::cos:
      return g.scaled(-1, g.make(Op::sin, a));
    case Op::tan:
      return g.add(one, squared(f));
    case Op::asin:
    case Op::acos:
      return g.divide(g.number(op == Op::asin ? 1 : -1),
                      g.make(Op::sqrt, g.subtract(one, squared(a))));
    case Op::atan:
      return g.inverse(g.add(one, squared(a)));
    default:
      return g.number(0);
  }
}

/// The change of a term, from those of its arguments.
inline Term chain_rule(Graph& g, Term f, Term da, Term db, Term dc) {
  const Graph::Node node = g[f];
  const auto [a, b, c] = node.arguments;
  switch (node.op) {
    case Op::add:
    case Op::subtract:
      return g.make(node.op, da, db);
    case Op::multiply:
      return a == b ? g.scaled(2, g.multiply(da, a)) : g.add(g.multiply(da, b), g.multiply(a, db));
    case Op::divide:
      return g.multiply(g.subtract(da, g.multiply(f, db)), g.inverse(b));
    case Op::pow: {
      const Term by_base = g.multiply(b, g.make(Op::pow, a, g.shifted(b, -1)));
      return g.add(g.multiply(by_base, da), g.multiply(g.multiply(f, g.make(Op::log, a)), db));
    }
    case Op::min:
      return g.make(Op::select, g.make(Op::less, a, b), da, db);
    case Op::max:
      return g.make(Op::select, g.make(Op::less, a, b), db, da);
    case Op::select:
      return g.make(Op::select, a, db, dc);
    default:
      return g.multiply(slope_of(g, node.op, a, f), da);
  }
}

/// The directional derivatives of the roots, where each term among the keys of `direction` changes
/// by its value: forward-mode automatic differentiation.
inline std::vector<Term> tangents(Graph& graph, std::vector<Term> roots,
                                  const std::map<Term, Term>& direction) {
  const Term zero = graph.number(0);
  std::vector<Term> change(graph.size(), zero);
  for (const Term term : graph.needed_by(roots)) {
    const Graph::Node node = graph[term];
    const auto [a, b, c] = node.arguments;
    if (const auto found = direction.find(term); found != direction.end()) {
      change[term] = found->second;
    } else if (std::ranges::any_of(node.used(), [&](Term used) { return change[used] != zero; })) {
      change[term] = chain_rule(graph, term, change[a], change[b], change[c]);
    }
  }
  for (Term& root : roots) root = change[root];
  return roots;
}

inline Term partial_derivative(Graph& graph, Term of, Term by) {
  return tangents(graph, {of}, {{by, graph.number(1)}}).front();
}

/// Whether `part` is among the terms that `whole` is made from.
inline bool contains(const Graph& graph, Term whole, Term part) {
  return std::ranges::binary_search(graph.needed_by({&whole, 1}), part);
}

/// Whether a term is a + b x, where a and b are free of x.
inline bool is_affine(const Graph& graph, Term whole, Term x) {
  std::vector<int> degrees(graph.size());  // 2 stands for all that is neither constant nor affine
  for (const Term term : graph.needed_by({&whole, 1})) {
    const Graph::Node& node = graph[term];
    const int a = arity(node.op) > 0 ? degrees[node.arguments[0]] : 0;
    const int b = arity(node.op) > 1 ? degrees[node.arguments[1]] : 0;
    const int c = arity(node.op) > 2 ? degrees[node.arguments[2]] : 0;
    const int found = node.op == Op::add || node.op == Op::subtract ? std::max(a, b)
                      : node.op == Op::multiply                     ? a + b
                      : node.op == Op::divide                       ? a + 2 * b
                      : node.op == Op::select                       ? std::max({2 * a, b, c})
                                                                    : 2 * (a + b + c);
    degrees[term] = term == x ? 1 : std::min(found, 2);
  }
  return degrees[whole] <= 1;
}

/// A constant plus a weighted sum of terms.
struct LinearForm {
  double constant = 0;
  std::map<Term, double> weights;

  /// Takes sums, differences and multiples apart, as far as a fixed number of steps reaches.
  LinearForm(const Graph& graph, Term whole) {
    std::vector<std::pair<Term, double>> pending{{whole, 1}};
    for (int steps = 0; !pending.empty(); ++steps) {
      const auto [term, weight] = pending.back();
      pending.pop_back();
      const Graph::Node& node = graph[term];
      const auto [a, b, c] = node.arguments;
      const bool may_split = steps < 100;
      if (node.op == Op::number) {
        constant += weight * node.value;
      } else if (may_split && (node.op == Op::add || node.op == Op::subtract)) {
        pending.insert(pending.end(), {{a, weight}, {b, node.op == Op::add ? weight : -weight}});
      } else if (may_split && node.op == Op::multiply && graph.is_number(a)) {
        pending.emplace_back(b, weight * graph[a].value);
      } else {
        weights[term] += weight;
      }
    }
    std::erase_if(weights, [](const auto& item) { return item.second == 0; });
  }

  /// This form over the other, if that is a constant apart from rounding.
  [[nodiscard]] std::optional<double> ratio_to(const LinearForm& other) const {
    if (weights.empty() || weights.size() != other.weights.size()) return std::nullopt;
    const double ratio = weights.begin()->second / other.weights.begin()->second;
    const auto agree = [ratio](double ours, double theirs) {
      return std::abs(ours - ratio * theirs) <= 1e-13 * std::abs(ours);
    };
    const bool same = std::ranges::equal(weights, other.weights, [&](const auto& a, const auto& b) {
      return a.first == b.first && agree(a.second, b.second);
    });
    return same && agree(constant, other.constant) ? std::optional(ratio) : std::nullopt;
  }
};

}  // namespace precordia::detail

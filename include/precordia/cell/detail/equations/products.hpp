#pragma once

#include <cstdlib>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "precordia/cell/detail/equations/calculus.hpp"

namespace precordia::detail {

/// A number times whole powers of terms.
class Product {
 public:
  /// Multiplies by a power of a term. Without `wholly`, it takes apart only the multiples and the
  /// products that are free of the state, as that repeats no work in each step.
  void include(const Graph& graph, Term whole, int exponent, bool wholly) {
    std::vector<std::pair<Term, int>> pending{{whole, exponent}};
    for (int steps = 0; !pending.empty(); ++steps) {
      const auto [term, power] = pending.back();
      pending.pop_back();
      const Graph::Node& node = graph[term];
      const auto [a, b, c] = node.arguments;
      const bool is_product = node.op == Op::multiply || node.op == Op::divide;
      if (node.op == Op::number) {
        coefficient_ *= std::pow(node.value, power);
      } else if (is_product && steps < most_steps &&
                 ((node.depends & on_state) == 0 || wholly ||
                  (node.op == Op::multiply && graph.is_number(a)))) {
        pending.insert(pending.end(), {{a, power}, {b, node.op == Op::divide ? -power : power}});
      } else {
        raise(term, power);
      }
    }
  }

  void include(const Product& other, int exponent) {
    coefficient_ *= std::pow(other.coefficient_, exponent);
    for (const auto& [factor, power] : other.powers_) raise(factor, exponent * power);
  }

  /// Whether it is worth taking into a larger product.
  [[nodiscard]] bool is_short() const { return count(powers_) < most_steps; }

  /// Replaces u / (exp(u) - 1), or its inverse, by a function that is finite at u = 0, however the
  /// factors of u are written.
  void cancel_singularities(Graph& graph) {
    for (const auto& [factor, power] : std::map(powers_)) {
      const LinearForm form(graph, factor);
      if (form.weights.size() != 1 || !powers_.contains(factor)) continue;
      const auto [growth, weight] = *form.weights.begin();
      if (graph[growth].op != Op::exp || form.constant != -weight) continue;
      const Term u = graph[growth].arguments[0];
      Product of_u;
      of_u.include(graph, u, power, true);
      Product trial = *this;
      trial.powers_.erase(factor);
      if (!trial.absorb(graph, of_u)) continue;
      trial.coefficient_ *= std::pow(weight, power);
      trial.powers_[graph.make(Op::x_over_expm1, u)] -= power;
      *this = std::move(trial);
    }
  }

  /// The product as a term with at most one division by what depends on the state. The factors of
  /// the voltage alone form one term, which a table can hold, and so do those of the parameters.
  [[nodiscard]] Term term(Graph& graph) const {
    const Term one = graph.number(1);
    struct Fraction {
      Term above, below;
    };
    Fraction voltage{one, one}, parameters{one, one}, rest{one, one};
    for (const auto& [factor, power] : powers_) {
      const unsigned depends = graph[factor].depends;
      Fraction& part = depends == on_voltage     ? voltage
                       : depends == on_parameter ? parameters
                                                 : rest;
      Term& side = power > 0 ? part.above : part.below;
      side = graph.multiply(side, graph.whole_power(factor, std::abs(power)));
    }
    const auto is_used = [one](const Fraction& part) {
      return part.above != one || part.below != one;
    };
    Fraction& scaled = is_used(parameters) ? parameters : is_used(voltage) ? voltage : rest;
    scaled.above = graph.scaled(coefficient_, scaled.above);
    const Term fixed = graph.multiply(graph.divide(parameters.above, parameters.below),
                                      graph.divide(voltage.above, voltage.below));
    return graph.divide(graph.multiply(fixed, rest.above), rest.below);
  }

 private:
  static constexpr int most_steps = 100;

  void raise(Term factor, int power) {
    powers_[factor] += power;
    if (powers_[factor] == 0) powers_.erase(factor);
  }

  /// Multiplies by another product, and tells whether a factor that varies in time has cancelled.
  bool absorb(const Graph& graph, const Product& other) {
    bool cancelled = false;
    coefficient_ *= other.coefficient_;
    for (const auto& [factor, power] : other.powers_) {
      const LinearForm form(graph, factor);
      Term like = factor;
      for (const auto& [own, own_power] : powers_) {
        const std::optional<double> ratio = form.ratio_to(LinearForm(graph, own));
        if (!ratio || own_power * power > 0) continue;
        like = own;
        coefficient_ *= std::pow(*ratio, power);
        cancelled = cancelled || graph[factor].depends != on_parameter;
        break;
      }
      raise(like, power);
    }
    return cancelled;
  }

  double coefficient_ = 1;
  std::map<Term, int> powers_;
};

/// For each term that the roots need, an equal one whose products are regrouped by Product.
inline std::vector<Term> regrouped_products(Graph& graph, std::span<const Term> roots) {
  const std::vector<int> uses = graph.uses_by(roots);
  std::vector<Term> image(graph.size());
  std::iota(image.begin(), image.end(), 0);
  std::map<Term, Product> unshared;  // the products that only one term uses
  for (const Term term : graph.needed_by(roots)) {
    const Graph::Node node = graph[term];
    const auto [a, b, c] = node.arguments;
    if (node.op != Op::multiply && node.op != Op::divide) {
      if (arity(node.op) > 0) image[term] = graph.make(node.op, image[a], image[b], image[c]);
      continue;
    }
    Product product;
    for (const auto& [argument, power] : {std::pair{a, 1}, {b, node.op == Op::divide ? -1 : 1}}) {
      const auto own = unshared.find(argument);
      if (own != unshared.end()) {
        product.include(own->second, power);
      } else {
        product.include(graph, image[argument], power, false);
      }
    }
    product.cancel_singularities(graph);
    image[term] = product.term(graph);
    if (uses[term] == 1 && product.is_short()) unshared.emplace(term, std::move(product));
  }
  return image;
}

}  // namespace precordia::detail

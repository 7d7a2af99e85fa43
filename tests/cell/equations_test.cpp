#include <random>

#include "precordia/cell/detail/bytecode/program.hpp"
#include "precordia/cell/detail/equations/products.hpp"
#include "precordia/time/detail/linearly_implicit.hpp"
#include "precordia/time/detail/rosenbrock.hpp"
#include "support/catch.hpp"

namespace equations_test {
using namespace precordia;
using namespace precordia::detail;

/// Smooth, positive terms of a voltage, two states and a parameter, in slots 0 to 3.
struct RandomTerms {
  explicit RandomTerms(unsigned seed) : random(seed) {
    const Term v = graph.input(0, on_voltage);
    terms = {graph.make(Op::exp, graph.scaled(0.01, v)), graph.shifted(graph.scaled(0.002, v), 1),
             graph.input(1, on_state), graph.input(2, on_state), graph.input(3, on_parameter)};
    for (int k = 0; k < 40; ++k) terms.push_back(another());
  }

  double number(double low = 0.5, double high = 2) {
    return std::uniform_real_distribution(low, high)(random);
  }

  Term any() { return random() % 6 == 0 ? graph.number(number()) : terms[random() % terms.size()]; }

  Term another() {
    const Term a = any(), b = any(), fraction = graph.divide(a, graph.add(a, b));
    const std::array options{
        graph.add(graph.multiply(fraction, b), any()),
        graph.divide(graph.multiply(a, fraction), graph.shifted(a, 1)),
        graph.subtract(graph.number(3), graph.multiply(fraction, graph.make(Op::tanh, b))),
        graph.subtract(graph.multiply(graph.shifted(a, 2), graph.shifted(fraction, 1)), fraction),
        graph.divide(fraction, graph.shifted(graph.make(Op::exp, fraction), -1)),
        graph.make(Op::pow, graph.shifted(fraction, 1), graph.make(Op::atan, b)),
        graph.make(Op::sqrt, graph.make(Op::log, graph.shifted(a, 2))),
        graph.make(Op::x_over_expm1, graph.shifted(fraction, -0.5))};
    return options[random() % options.size()];
  }

  std::vector<double> inputs(double volts = 90) {
    return {number(-volts, volts), number(), number(), number()};
  }

  std::mt19937 random;
  Graph graph;
  std::vector<Term> terms;
};

TEST_CASE("regrouping products keeps their values", "[cell]") {
  double worst = 0;
  for (unsigned seed = 0; seed < 50; ++seed) {
    RandomTerms made(seed);
    const std::vector<Term> roots(made.terms.end() - 5, made.terms.end());
    const std::vector<Term> image = regrouped_products(made.graph, roots);
    const std::vector<double> inputs = made.inputs();
    for (const Term term : roots) {
      const double ratio =
          made.graph.value_of(image[term], inputs) / made.graph.value_of(term, inputs);
      worst = std::max(worst, std::isfinite(ratio) ? std::abs(ratio - 1) : 1);
    }
  }
  CHECK(worst < 1e-11);
}

TEST_CASE("symbolic derivatives match central differences", "[cell]") {
  for (unsigned seed = 0; seed < 50; ++seed) {
    RandomTerms made(seed);
    const Term term = made.terms.back();
    const Term slope = partial_derivative(made.graph, term, made.terms[2]);
    std::vector<double> at = made.inputs(), above = at, below = at;
    above[1] += 1e-5;
    below[1] -= 1e-5;
    const double difference = made.graph.value_of(term, above) - made.graph.value_of(term, below);
    CHECK(made.graph.value_of(slope, at) == Approx(difference / 2e-5).margin(1e-6));
  }
}

TEMPLATE_TEST_CASE("a program gives the values of its terms, inside its table and out", "[cell]",
                   float, double) {
  constexpr Index width = block_size<TestType>;
  double worst = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    RandomTerms made(seed);
    // The first three replace inputs that the others read.
    std::vector<Assignment> assignments;
    for (const Index slot : {1, 0, 2, 4, 5, 6}) assignments.push_back({slot, made.another()});
    assignments.push_back({3, assignments.front().value});  // which takes a copy
    const Program<TestType> program(made.graph, assignments);
    Aligned<TestType> block(7 * width), workspace = program.workspace();
    std::vector<std::vector<double>> inputs;
    for (Index cell = 0; cell < width; ++cell) {
      inputs.push_back(made.inputs(140));
      for (Index slot = 0; slot < 4; ++slot)
        block[slot * width + cell] = static_cast<TestType>(inputs[cell][slot]);
    }
    const Index cells = seed % 2 == 0 ? width : lanes<TestType>;
    program.run(workspace, block.data(), cells);
    for (Index cell = 0; cell < cells; ++cell) {
      for (const Assignment& made_value : assignments) {
        const double ratio = block[made_value.slot * width + cell] /
                             made.graph.value_of(made_value.value, inputs[cell]);
        worst = std::max(worst, std::isfinite(ratio) ? std::abs(ratio - 1) : 1);
      }
    }
  }
  CHECK(worst < (std::same_as<TestType, float> ? 1e-4 : 1e-11));
}

/// A Markov chain with random rates, whose first state carries a current.
std::pair<CellEquations, Eigen::MatrixXd> random_chain(unsigned seed, Index size, double fastest) {
  std::mt19937 random(seed);
  CellEquations cell{.states = std::vector<std::string>(size),
                     .initial = std::vector<double>(size + 2)};
  cell.initial[1] = 1;
  Eigen::MatrixXd rates = Eigen::MatrixXd::Zero(size, size);
  for (Index k = 0; k < 2 * size; ++k) {
    const Index from = k % size, to = (from + 1 + random() % (size - 1)) % size;
    const double rate = std::pow(fastest, std::uniform_real_distribution(0.0, 1.0)(random));
    rates(to, from) += rate;
    rates(from, from) -= rate;
  }
  for (Index i = 0; i < size; ++i) {
    Term& sum = cell.derivatives.emplace_back(cell.graph.number(0));
    for (Index j = 0; j < size; ++j)
      sum = cell.graph.add(sum, cell.graph.scaled(rates(i, j), cell.state(j)));
  }
  cell.current = cell.state(0);
  return {cell, rates};
}

TEST_CASE("a linearly implicit step conserves a chain, and is backward Euler for a whole one",
          "[cell]") {
  for (unsigned seed = 0; seed < 20; ++seed) {
    for (const std::vector<Index>& stiff : {std::vector{0, 1, 2, 3, 4, 5}, std::vector{0, 3}}) {
      auto [cell, rates] = random_chain(seed, 6, 1e4);
      make_linearly_implicit(cell, stiff, 0.05);
      Eigen::VectorXd next = Eigen::VectorXd::Unit(6, 0);
      for (Index i = 0; i < 6; ++i)
        next[i] += 0.05 * cell.graph.value_of(cell.derivatives[i], cell.initial);
      CHECK(next.sum() == Approx(1).margin(1e-10));
      if (stiff.size() == 6)
        CHECK((next - 0.05 * rates * next - Eigen::VectorXd::Unit(6, 0)).norm() < 1e-9);
    }
  }
}

TEST_CASE("the reference solver follows the exponential of a stiff matrix", "[cell]") {
  const auto [cell, rates] = random_chain(1, 5, 1e5);
  Rosenbrock solver(cell, cell.initial);
  while (solver.time() < 0.02) REQUIRE(solver.step(0.02, 0));
  // By scaling and squaring.
  const Eigen::MatrixXd small = rates * std::ldexp(0.02, -24);
  Eigen::MatrixXd exact = Eigen::MatrixXd::Identity(5, 5) + small + small * small / 2;
  for (int k = 0; k < 24; ++k) exact *= exact;
  CHECK((solver.values().tail(5) - exact.col(0)).norm() < 1e-5);
}

}  // namespace equations_test

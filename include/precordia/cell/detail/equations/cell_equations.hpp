#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cell/detail/equations/calculus.hpp"

namespace precordia::detail {

/// An ionic model as data, in mV and ms: dV/dt = stimulus - current, and a derivative for each
/// state. The slots of its inputs are the voltage, the states, the parameters and the stimulus.
struct CellEquations {
  /// dw/dt = rate * (steady - w).
  struct Relaxation {
    Term steady, rate;
  };

  /// The name of a variable, as `component.variable`, and the line of its equation.
  struct Label {
    std::string name;
    Index line = 0;
  };

  std::string name;
  std::vector<std::string> states;
  std::vector<std::string> parameters;
  std::vector<double> initial;  ///< by slot

  Graph graph;
  Term current = 0;
  std::vector<Term> derivatives;
  std::vector<std::optional<Relaxation>> gates;  ///< by state
  std::vector<bool> relaxations;  ///< by state: whether it is written as (steady - w) / tau
  std::map<Term, Label> labels;

  [[nodiscard]] Index first_parameter() const { return 1 + count(states); }
  [[nodiscard]] Index stimulus_slot() const { return first_parameter() + count(parameters); }

  Term voltage() { return graph.input(0, on_voltage); }
  Term state(Index i) { return graph.input(1 + i, on_state); }
  Term stimulus() { return graph.input(stimulus_slot(), on_state); }

  /// The current, then the derivatives.
  [[nodiscard]] std::vector<Term> rates() const {
    std::vector<Term> all{current};
    all.insert(all.end(), derivatives.begin(), derivatives.end());
    return all;
  }

  /// The rates, then the terms of the gates.
  [[nodiscard]] std::vector<Term> roots() const {
    std::vector<Term> all = rates();
    for (const auto& gate : gates) {
      if (gate) all.insert(all.end(), {gate->steady, gate->rate});
    }
    return all;
  }

  /// Puts `image[term]` in the place of each of the roots.
  void move_to(const std::vector<Term>& image) {
    current = image[current];
    for (Term& derivative : derivatives) derivative = image[derivative];
    for (auto& gate : gates) {
      if (gate) gate = {image[gate->steady], image[gate->rate]};
    }
    label_images(image);
  }

  void label_images(const std::vector<Term>& image) {
    for (const auto& [term, label] : std::map(labels)) {
      if (term < count(image)) labels.try_emplace(image[term], label);
    }
  }
};

/// The voltages, in mV, over which a model is examined.
inline constexpr double lowest_examined_voltage = -128, highest_examined_voltage = 96;

}  // namespace precordia::detail

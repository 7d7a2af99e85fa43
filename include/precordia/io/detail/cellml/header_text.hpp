#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cell/detail/bytecode/tabulation.hpp"
#include "precordia/io/detail/cellml/function_text.hpp"
#include "precordia/tissue/detail/imported/method_choice.hpp"

namespace precordia::detail {

/// A header with an IonicModel. Of the file's text, it holds only names that the reader has
/// checked.
class HeaderText {
 public:
  /// `type` is a C++ identifier. The method is one for RushLarsen.
  HeaderText(CellEquations equations, const CellMethod& method, std::string type, double pulse)
      : cell_(std::move(equations)), type_(std::move(type)), pulse_(pulse), limits_(method.limits) {
    make_linearly_implicit(cell_, method.stiff, limits_.step);
    // The rates are made for one length of step.
    if (!method.stiff.empty()) limits_.quiet_step = limits_.step;
    for (const Index state : method.stiff) stiff_.push_back(cell_.states[state]);
    rates_.push_back(cell_.current);
    for (const bool gates : {true, false}) {
      for (Index i = 0; i < count(cell_.states); ++i) {
        if (cell_.gates[i].has_value() != gates) continue;
        name_input(cell_.state(i), cell_.states[i], text("cell.state[", order_.size(), "]"));
        order_.push_back(i);
        if (gates) gates_.insert(gates_.end(), {cell_.gates[i]->steady, cell_.gates[i]->rate});
        if (!gates) rates_.push_back(cell_.derivatives[i]);
      }
    }
    for (Index p = 0; p < count(cell_.parameters); ++p) {
      const Term input = cell_.graph.input(cell_.first_parameter() + p, on_parameter);
      parameters_.push_back(
          name_input(input, cell_.parameters[p], text("cell.parameters[", p, "]")));
    }
    known_[cell_.voltage()] = "v";
    known_[cell_.stimulus()] = "cell.stimulus";
    name_terms();
  }

  [[nodiscard]] std::string whole() const {
    return text(opening(), description(), initial(), voltage_terms(), gates(), rates(), closing());
  }

 private:
  std::string name_input(Term input, const std::string& name, const std::string& place) {
    places_[input] = place;
    return known_[input] = names_.make(name);
  }

  /// For each term, the name of its variable or gate, or of one that it is a part of.
  [[nodiscard]] std::map<Term, std::string> term_labels(const std::vector<Term>& roots) const {
    std::map<Term, std::string> labels;
    for (const auto& [term, label] : cell_.labels) labels[term] = label.name;
    for (Index k = 0; k < count(gates_); ++k)
      labels.try_emplace(gates_[k],
                         cell_.states[order_[k / 2]] + (k % 2 == 0 ? "_steady" : "_rate"));
    const std::vector<Term> terms = cell_.graph.needed_by(roots);
    for (auto term = terms.rbegin(); term != terms.rend(); ++term) {
      const std::string whole = labels.try_emplace(*term, "rates_part").first->second;
      for (const Term argument : cell_.graph[*term].used())
        labels.try_emplace(argument, whole.ends_with("_part") ? whole : whole + "_part");
    }
    return labels;
  }

  void name_terms() {
    std::vector<Term> roots = gates_;
    roots.insert(roots.end(), rates_.begin(), rates_.end());
    const std::map<Term, std::string> labels = term_labels(roots);
    inputs_ = known_;
    for (const Term term : terms_in(tabulated_terms(cell_.graph, roots))) {
      terms_.push_back(term);
      known_[term] =
          "terms[Term::" + term_names_.emplace_back(enumerators_.make(labels.at(term))) + "]";
    }
  }

  static std::string joined(const std::vector<std::string>& items) {
    return items.empty() ? "" : listed(items);
  }

  static std::string names_line(const std::string& array, std::vector<std::string> names) {
    for (std::string& name : names) name = text('"', name, '"');
    return wrapped(text("static constexpr std::array<std::string_view, ", names.size(), "> ", array,
                        "{", joined(names), "};"),
                   2);
  }

  [[nodiscard]] std::string opening() const {
    std::string lines = text(
        "// Written by `precordia cellml` from the CellML model ", cell_.name,
        ".\n// The licence of that model applies to this file. Line numbers refer to its files.\n"
        "#pragma once\n\n#include <array>\n#include <cstddef>\n#include <limits>\n"
        "#include <precordia/cell.hpp>\n"
        "#include <string_view>\n\nnamespace cellml {\n\n"
        "/// The voltage is in mV and the time in ms. All else has the units of the file.\n");
    if (!stiff_.empty()) {
      lines +=
          "/// So that a step of `limits.step` is stable, the rates are linearly implicit in:\n";
      for (const std::string& name : stiff_) lines += "///   " + name + "\n";
    }
    return lines + "struct " + type_ + " {\n";
  }

  [[nodiscard]] std::string description() const {
    std::string lines = "  struct Params {\n";
    for (Index p = 0; p < count(parameters_); ++p)
      lines += text("    double ", parameters_[p], " = ",
                    literal_of(cell_.initial[cell_.first_parameter() + p]), ";  ///< ",
                    cell_.parameters[p], "\n");
    std::vector<std::string> states;
    states.reserve(order_.size());
    for (const Index i : order_) states.push_back(cell_.states[i]);
    return text(lines, "  };\n\n  static constexpr std::string_view name = \"", cell_.name,
                "\";\n  static constexpr double pulse = ", literal_of(pulse_),
                ";\n  /// Within these, one beat has followed an accurate solution.\n",
                "  static constexpr precordia::StepLimits limits{\n      .step = ",
                literal_of(limits_.step), ", .quiet_step = ", literal_of(limits_.quiet_step),
                ", .single_precision = ", limits_.single_precision ? "true" : "false",
                ",\n      .release_time = ", literal_of(limits_.release_time), "};\n",
                "  static constexpr std::size_t gate_count = ", gates_.size() / 2, ";\n",
                names_line("state_names", states), names_line("parameter_names", cell_.parameters),
                "\n  template <precordia::Number T>\n  using Cell = precordia::CellValues<T, ",
                states.size(), ", ", parameters_.size(),
                ">;\n  template <precordia::Number T>\n  using Terms = std::array<T, ",
                terms_.size(),
                ">;\n\n  static bool graded(const Params& /*params*/) { return false; }\n\n");
  }

  [[nodiscard]] std::string initial() const {
    std::vector<std::string> states, parameters;
    states.reserve(order_.size());
    parameters.reserve(parameters_.size());
    for (const Index i : order_) states.push_back(literal_of(cell_.initial[1 + i]));
    for (const std::string& name : parameters_) parameters.push_back("params." + name);
    return text(
        "  static Cell<double> initial([[maybe_unused]] const Params& params,\n"
        "                              const precordia::CellSite& /*site*/) {\n",
        wrapped(text("return {", literal_of(cell_.initial[0]), ", {", joined(states), "}, {",
                     joined(parameters), "}, 0};"),
                4),
        "  }\n\n");
  }

  [[nodiscard]] std::string voltage_terms() const {
    const FunctionText body(cell_, terms_, inputs_, names_);
    std::string lines = text(
        "  /// Their parts can overflow in single precision, so there they are worked out in "
        "double.\n"
        "  template <precordia::Number T>\n  static Terms<T> voltage_terms(const T& v) {\n"
        "    if constexpr (requires { requires sizeof(typename T::value_type) < sizeof(double); }) "
        "{\n"
        "      return precordia::math::in_double_precision(functions_of_voltage<double>, v);\n"
        "    } else {\n      return functions_of_voltage(v);\n    }\n  }\n\n"
        "  template <precordia::Number T>\n"
        "  static Terms<T> functions_of_voltage([[maybe_unused]] const T& v) {\n"
        "    using namespace precordia::math;\n",
        body.statements(), "    Terms<T> terms{};\n");
    for (const Term term : terms_)
      lines += wrapped(text(known_.at(term), " = ", body.value(term), ";"), 4);
    return lines + "    return terms;\n  }\n\n";
  }

  /// All of a function of the cell and its voltage terms but its last statement.
  [[nodiscard]] std::string start_of(const std::string& declaration,
                                     const FunctionText& body) const {
    std::string lines =
        text("  template <precordia::Number T>\n  static ", declaration,
             "(\n      const Cell<T>& cell, [[maybe_unused]] const Terms<T>& terms) {\n"
             "    using namespace precordia::math;\n"
             "    [[maybe_unused]] const T& v = cell.vm;\n");
    for (const auto& [input, place] : places_) {
      if (body.uses(input)) lines += text("    const T& ", known_.at(input), " = ", place, ";\n");
    }
    return lines + body.statements();
  }

  [[nodiscard]] std::string gates() const {
    const FunctionText body(cell_, gates_, known_, names_);
    std::string lines = start_of("std::array<precordia::Gate<T>, gate_count> gates", body) +
                        "    std::array<precordia::Gate<T>, gate_count> result{};\n";
    for (Index k = 0; 2 * k < count(gates_); ++k) {
      lines += text("    // the steady state and the rate of ", cell_.states[order_[k]], "\n",
                    wrapped(text("result[", k, "] = {", body.value(gates_[2 * k]), ", ",
                                 body.value(gates_[2 * k + 1]), "};"),
                            4));
    }
    return lines + "    return result;\n  }\n\n";
  }

  [[nodiscard]] std::string rates() const {
    const FunctionText body(cell_, rates_, known_, names_);
    const std::string type = text("precordia::Rates<T, ", rates_.size() - 1, ">");
    std::string lines = text(start_of(type + " rates", body), "    ", type, " result{};\n",
                             wrapped("result.current = " + body.value(rates_[0]) + ";", 4));
    for (Index k = 1; k < count(rates_); ++k) {
      lines +=
          text("    // the derivative of ", cell_.states[order_[count(gates_) / 2 + k - 1]], "\n",
               wrapped(text("result.derivative[", k - 1, "] = ", body.value(rates_[k]), ";"), 4));
    }
    return lines + "    return result;\n  }\n\n";
  }

  [[nodiscard]] std::string closing() const {
    return text(" private:\n  /// Positions in Terms.\n  struct Term {\n",
                wrapped("enum Position : std::size_t { " + joined(term_names_) + " };", 4),
                "  };\n};\n\nstatic_assert(precordia::IonicModel<", type_,
                ">);\n\n}  // namespace cellml\n");
  }

  CellEquations cell_;
  std::string type_;
  double pulse_;
  StepLimits limits_;
  std::vector<std::string> stiff_;
  std::vector<Index> order_;  // of the states, with the gates first
  std::vector<Term> gates_, rates_, terms_;
  std::vector<std::string> parameters_, term_names_;
  Identifiers names_, enumerators_;
  std::map<Term, std::string> places_;  // of the states and parameters, in a cell
  std::map<Term, std::string> inputs_;  // their names
  std::map<Term, std::string> known_;   // those, and the voltage terms
};

}  // namespace precordia::detail

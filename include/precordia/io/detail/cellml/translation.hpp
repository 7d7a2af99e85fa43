#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/cellml/mathml.hpp"
#include "precordia/io/detail/cellml/model.hpp"

namespace precordia::detail {

/// Turns the equations of a model into terms of a Graph, each when it is first asked for. Its
/// arguments are sources, and their values are in their own units.
class CellmlTranslation {
 public:
  static constexpr int deepest = 600;  // of expressions and the variables that they use, together
  static constexpr Index most_terms = 30000;

  /// It refers to its arguments.
  CellmlTranslation(const CellmlModel& model, Graph& graph) : model_(model), graph_(graph) {}

  /// Terms in the place of the file's definitions. The time and each state must have one.
  std::map<Index, Term> given;
  std::map<Index, Term> factors;
  std::map<Index, Term> shifts;  ///< added last

  /// The sources that the equation of each source names.
  std::map<Index, std::set<Index>> uses;

  /// Before its factor and its shift.
  Term unscaled(Index source) {
    if (const auto known = given.find(source); known != given.end()) return known->second;
    const CellmlModel::Variable& variable = model_[source];
    if (!variable.equation && !variable.initialised)
      variable.element.fail(variable.name, " is used, but has no value. Give it an initial_value ",
                            "or an equation, or connect it to a variable that has one.");
    return variable.equation ? right_side(source) : initial_value(source);
  }

  Term value(Index source) {
    Term term = unscaled(source);
    if (factors.contains(source)) term = graph_.multiply(factors.at(source), term);
    return shifts.contains(source) ? graph_.add(term, shifts.at(source)) : term;
  }

  /// Of a state, by the model's time.
  Term derivative(Index state) {
    return graph_.scaled(model_.conversion(model_.time(), *model_[state].clock), right_side(state));
  }

  /// It may be the value of another variable.
  Term initial_value(Index source) {
    if (!model_[source].initialised)
      model_[source].element.fail(model_[source].name, " has no initial_value. Give it one.");
    const CellmlModel::Variable& holder = model_[*model_[source].initialised];
    const Level level(*this, holder.element);
    const std::string written = attribute_of(holder.element.node, "initial_value");
    const std::optional<double> number = parse_number<double>(written);
    if (number && !std::isfinite(*number))
      holder.element.fail(holder.name, " starts at ", in_quotes(written), ". Give a finite value.");
    return graph_.scaled(
        model_.conversion(*model_[source].initialised, source),
        number ? graph_.number(*number)
               : named(source, model_.variable(holder.component, written, holder.element)));
  }

  /// A source, and all that it is made from, directly or not, apart from the equations of states.
  [[nodiscard]] std::set<Index> origins(std::vector<Index> pending) const {
    std::set<Index> found(pending.begin(), pending.end());
    while (!pending.empty()) {
      const auto direct = uses.find(pending.back());
      pending.pop_back();
      if (direct == uses.end()) continue;
      for (const Index used : direct->second) {
        if (found.insert(used).second && !model_[used].clock) pending.push_back(used);
      }
    }
    return found;
  }

 private:
  /// Bounds the recursion while it lives.
  class Level {
   public:
    Level(CellmlTranslation& translation, const CellmlNode& at) : depth_(translation.depth_) {
      if (depth_ >= deepest)
        at.fail("this is defined through over ", deepest,
                " levels of other expressions, or through itself. Simplify it.");
      if (translation.graph_.size() > most_terms || ++translation.work_ > 20 * most_terms)
        at.fail("the equations have over ", most_terms, " terms, which is the limit.");
      ++depth_;
    }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --depth_; }

   private:
    int& depth_;
  };

  Term right_side(Index source) {
    const auto [known, fresh] = right_sides_.try_emplace(source);
    if (fresh) known->second = expression(source, model_[source].equation);
    if (!known->second)
      model_[source].equation.fail(model_[source].name, " is defined by itself, and algebraic ",
                                   "loops are not supported. Solve the equations for it.");
    return *known->second;
  }

  /// A variable in the equation of `owner`.
  Term named(Index owner, Index variable) {
    const Index source = model_[variable].source;
    uses[owner].insert(source);
    return graph_.scaled(model_.conversion(source, variable), value(source));
  }

  Term expression(Index owner, const CellmlNode& at) {
    const Level level(*this, at);
    const std::string_view kind = local_name(at.node);
    if (kind == "ci")
      return named(owner, model_.variable(model_[owner].component, XmlFile::text_in(at.node), at));
    if (kind == "cn") return graph_.number(mathml_number(at));
    if (const std::optional<double> constant = mathml_constant(kind))
      return graph_.number(*constant);
    const std::vector<pugi::xml_node> parts = elements_in(at.node);
    if (kind == "piecewise" && !parts.empty()) return piecewise(owner, at, parts);
    if (kind == "apply" && !parts.empty()) return application(owner, at, parts);
    if (kind == "semantics" && !parts.empty()) return expression(owner, at.at(parts.front()));
    at.fail("the MathML element ", in_quotes(kind),
            " is not supported here. Write the equation without it.");
  }

  Term only_child(Index owner, const CellmlNode& at) {
    const std::vector<pugi::xml_node> parts = elements_in(at.node);
    if (parts.size() != 1) at.fail("<", local_name(at.node), "> must hold one expression.");
    return expression(owner, at.at(parts.front()));
  }

  /// Where no piece holds, and there is no `otherwise`, the value is not a number.
  Term piecewise(Index owner, const CellmlNode& at, const std::vector<pugi::xml_node>& pieces) {
    std::optional<Term> otherwise;
    std::vector<std::pair<Term, Term>> cases;
    for (const pugi::xml_node piece : pieces) {
      const std::vector<pugi::xml_node> parts = elements_in(piece);
      if (local_name(piece) == "otherwise" && !otherwise) {
        otherwise = only_child(owner, at.at(piece));
      } else if (local_name(piece) == "piece" && parts.size() == 2) {
        const Term result = expression(owner, at.at(parts[0]));
        cases.emplace_back(result, expression(owner, at.at(parts[1])));
      } else {
        at.at(piece).fail("this ", in_quotes(local_name(piece)),
                          " does not belong in <piecewise>. ",
                          "Give pieces with a value and a condition, and one <otherwise>.");
      }
    }
    Term result = otherwise.value_or(graph_.number(NAN));
    for (auto piece = cases.rbegin(); piece != cases.rend(); ++piece)
      result = graph_.make(Op::select, piece->second, piece->first, result);
    return result;
  }

  Term derivative_in_expression(Index owner, const CellmlNode& at, Index variable, Index clock) {
    const Index state = model_[variable].source;
    if (!model_[state].clock || model_[clock].source != model_.time())
      at.fail("no equation gives this derivative of ", model_[variable].name, ". Add one.");
    const Term rate = derivative(state);
    uses[owner].insert(state);
    if (owner != state) uses[owner].insert(uses[state].begin(), uses[state].end());
    return graph_.scaled(
        model_.conversion(state, variable) * model_.conversion(clock, model_.time()), rate);
  }

  Term application(Index owner, const CellmlNode& at, const std::vector<pugi::xml_node>& parts) {
    if (const auto found = model_.derivative_in(model_[owner].component, at))
      return derivative_in_expression(owner, at, found->first, found->second);
    const std::string_view name = local_name(parts.front());
    if (name == "piecewise" && parts.size() == 1) return expression(owner, at.at(parts.front()));
    std::vector<Term> arguments;
    std::optional<Term> qualifier;
    for (const pugi::xml_node part : std::span(parts).subspan(1)) {
      const std::string_view kind = local_name(part);
      if (!qualifier &&
          ((name == "root" && kind == "degree") || (name == "log" && kind == "logbase"))) {
        qualifier = only_child(owner, at.at(part));
      } else if (kind == "bvar") {
        at.at(parts.front())
            .fail("the MathML operator ", in_quotes(name),
                  " is not supported. Write the equation without it.");
      } else {
        arguments.push_back(expression(owner, at.at(part)));
      }
    }
    if (const std::optional<Term> result = mathml_operation(graph_, name, arguments, qualifier))
      return *result;
    at.at(parts.front())
        .fail("the MathML operator ", in_quotes(name), " with ", arguments.size(),
              arguments.size() == 1 ? " argument" : " arguments",
              " is not supported. Write the equation without it.");
  }

  const CellmlModel& model_;
  Graph& graph_;
  std::map<Index, std::optional<Term>> right_sides_;  // empty while it is being translated
  int depth_ = 0;
  Index work_ = 0;  // the elements that have been visited
};

}  // namespace precordia::detail

#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/cellml/components.hpp"
#include "precordia/io/detail/cellml/units.hpp"

namespace precordia::detail {

/// The variables of a CellML model, with its imports resolved. Connected variables are one
/// quantity, whose source is the variable that defines it.
class CellmlModel {
 public:
  static constexpr int most_variables = 50000, most_states = 500;

  struct Variable {
    std::string name;  ///< `component.variable`
    Index component = 0;
    CellmlNode element;
    CellmlUnit unit;
    std::vector<std::string> annotations;
    Index source = 0;

    /// @name Of a source
    /// @{
    std::optional<Index> initialised;  ///< the variable that has the initial value
    CellmlNode equation;               ///< its right-hand side
    std::optional<Index> clock;        ///< for a state, the variable that it is differentiated by
    /// @}

    [[nodiscard]] std::string own_name() const { return name.substr(name.find('.') + 1); }
  };

  explicit CellmlModel(const std::filesystem::path& path) : documents_(path) {
    const CellmlComponents parts(documents_);
    CellmlUnits units(documents_);
    for (const XmlFile& file : documents_.files()) find_annotations({&file, file.root()}, "");
    for (const auto& component : parts.components) add_variables(component, units);
    for (const auto& connection : parts.connections) connect(connection);
    for (Index c = 0; c < count(parts.components); ++c)
      add_equations(c, parts.components[c].element);
    find_sources();
  }
  CellmlModel(const CellmlModel&) = delete;
  CellmlModel& operator=(const CellmlModel&) = delete;

  [[nodiscard]] const CellmlDocuments& documents() const { return documents_; }
  [[nodiscard]] const std::string& file() const { return documents_.model().file->file(); }
  [[nodiscard]] Index size() const { return count(variables_); }
  [[nodiscard]] const Variable& operator[](Index variable) const { return variables_[variable]; }
  /// Sources, in the order of their equations.
  [[nodiscard]] const std::vector<Index>& states() const { return states_; }
  /// A source.
  [[nodiscard]] Index time() const { return time_; }

  /// The variable of a component that an element names.
  [[nodiscard]] Index variable(Index component, const std::string& name,
                               const CellmlNode& user) const {
    const auto found = by_component_[component].find(name);
    if (found == by_component_[component].end())
      user.fail("the component has no variable ", in_quotes(name), ". Declare it, or correct it.");
    return found->second;
  }

  /// The factor from the units of one variable to those of another that is connected to it.
  [[nodiscard]] double conversion(Index from, Index to) const {
    return from == to ? 1 : variables_[from].unit.factor_to(variables_[to].unit).value_or(NAN);
  }

  /// The variable and the clock of a derivative, if the element is one.
  [[nodiscard]] std::optional<std::pair<Index, Index>> derivative_in(
      Index component, const CellmlNode& apply) const {
    const std::vector<pugi::xml_node> parts = elements_in(apply.node);
    if (local_name(apply.node) != "apply" || parts.empty() || local_name(parts[0]) != "diff")
      return std::nullopt;
    std::vector<pugi::xml_node> bound = parts.size() == 3 ? elements_in(parts[1]) : parts;
    std::erase_if(bound, [](pugi::xml_node part) {
      return local_name(part) == "degree" && XmlFile::text_in(part.first_child()) == "1";
    });
    if (parts.size() != 3 || local_name(parts[1]) != "bvar" || bound.size() != 1 ||
        local_name(bound[0]) != "ci" || local_name(parts[2]) != "ci")
      apply.fail("this <diff> is not the first derivative of a variable, and only those are ",
                 "supported. Write the equation as a system of the first order.");
    return std::pair(variable(component, XmlFile::text_in(parts[2]), apply),
                     variable(component, XmlFile::text_in(bound[0]), apply));
  }

 private:
  /// Follows `bqbiol:is` from an id to a term of the Oxford metadata, wherever the RDF lies.
  void find_annotations(const CellmlNode& element, std::string subject, bool inside_is = false) {
    if (const std::string about = attribute_of(element.node, "about"); !about.empty())
      subject = about.substr(about.find('#') + 1);
    inside_is = inside_is || local_name(element.node) == "is";
    if (inside_is) {
      const std::string resource = attribute_of(element.node, "resource");
      const std::string term = resource.substr(resource.find('#') + 1);
      if (resource.find("oxford-metadata#") != std::string::npos && !subject.empty() &&
          std::ranges::all_of(term, CellmlNode::is_name_letter))
        annotations_[{element.file, subject}].insert(term);
    }
    for (const pugi::xml_node child : element.node) {
      if (child.type() == pugi::node_element && local_name(child) != "math")
        find_annotations(element.at(child), subject, inside_is);
    }
  }

  void add_variables(const CellmlComponents::Component& component, CellmlUnits& units) {
    const CellmlNode& element = component.element;
    for (const char* kind : {"reaction", "reset"}) {
      for (const pugi::xml_node node : cellml_children(element.node, kind))
        element.at(node).fail("<", kind, "> is not supported. Write it as differential equations.");
    }
    std::map<std::string, Index>& own = by_component_.emplace_back();
    for (const pugi::xml_node node : cellml_children(element.node, "variable")) {
      const CellmlNode at = element.at(node);
      if (!own.emplace(at.identifier(), size()).second)
        at.fail(component.name, " has two variables named ", at.identifier(), ". Rename one.");
      if (size() >= most_variables)
        at.fail("the model has over ", most_variables, " variables, which is the limit.");
      const std::set<std::string>& terms = annotations_[{at.file, attribute_of(node, "id")}];
      variables_.push_back({.name = component.name + "." + at.identifier(),
                            .component = count(by_component_) - 1,
                            .element = at,
                            .unit = units.named(attribute_of(node, "units"), at),
                            .annotations = {terms.begin(), terms.end()},
                            .source = size()});
    }
  }

  /// Until the sources are found, `source` is the parent in a union-find forest.
  Index root_of(Index variable) {
    while (variables_[variable].source != variable)
      variable = variables_[variable].source = variables_[variables_[variable].source].source;
    return variable;
  }

  void connect(const CellmlComponents::Connection& connection) {
    for (const pugi::xml_node node : cellml_children(connection.element.node, "map_variables")) {
      const CellmlNode map = connection.element.at(node);
      const Index a = variable(connection.first, attribute_of(node, "variable_1"), map);
      const Index b = variable(connection.second, attribute_of(node, "variable_2"), map);
      if (std::isnan(conversion(a, b))) {
        const auto described = [this](Index v) {
          return text(variables_[v].name, " in ",
                      in_quotes(attribute_of(variables_[v].element.node, "units")));
        };
        map.fail(described(a), " is connected to ", described(b),
                 ", and neither unit is a multiple of the other. Give both the same units.");
      }
      const Index root = root_of(b);
      variables_[root_of(a)].source = root;
    }
  }

  void add_equations(Index component, const CellmlNode& element) {
    for (const pugi::xml_node math : elements_in(element.node)) {
      if (local_name(math) != "math") continue;
      for (pugi::xml_node node : elements_in(math)) {
        if (local_name(node) == "semantics" && !elements_in(node).empty())
          node = elements_in(node).front();
        add_equation(component, element.at(node));
      }
    }
  }

  void add_equation(Index component, const CellmlNode& equation) {
    const std::vector<pugi::xml_node> parts = elements_in(equation.node);
    if (local_name(equation.node) != "apply" || parts.size() != 3 || local_name(parts[0]) != "eq")
      equation.fail("this ", in_quotes(local_name(equation.node)),
                    " is no equation. Write it as <apply><eq/>, with two sides.");
    for (const int side : {1, 2}) {
      const auto derivative = derivative_in(component, equation.at(parts[side]));
      if (!derivative && local_name(parts[side]) != "ci") continue;
      const Index defined = derivative
                                ? derivative->first
                                : variable(component, XmlFile::text_in(parts[side]), equation);
      if (!defined_.emplace(root_of(defined), defined).second)
        equation.fail(variables_[defined].name, " has a second equation here. Keep one.");
      variables_[defined].equation = equation.at(parts[3 - side]);
      if (derivative) {
        variables_[defined].clock = derivative->second;
        states_.push_back(defined);
      }
      return;
    }
    equation.fail("this equation is implicit, which is not supported. Solve it for one variable.");
  }

  void find_sources() {
    std::vector<Index> roots(variables_.size());
    for (Index v = 0; v < size(); ++v) roots[v] = root_of(v);
    for (Index v = 0; v < size(); ++v) {
      if (attribute_of(variables_[v].element.node, "initial_value").empty()) continue;
      Variable& source = variables_[defined_.emplace(roots[v], v).first->second];
      if (source.initialised || (source.equation && !source.clock))
        variables_[v].element.fail(variables_[v].name, " has an initial_value, and ", source.name,
                                   " has ", source.initialised ? "one too" : "an equation",
                                   ". Keep one.");
      source.initialised = v;
    }
    for (Index v = 0; v < size(); ++v)
      variables_[v].source = defined_.emplace(roots[v], v).first->second;
    if (states_.empty() || count(states_) > most_states)
      refuse_file(file(), "has ", states_.size(),
                  " differential equations. Give a cell model with ", "1 to ", most_states, ".");
    time_ = variables_[*variables_[states_.front()].clock].source;
    for (const Index state : states_) {
      const Variable& variable = variables_[state];
      if (variables_[*variable.clock].source != time_ || variables_[time_].equation)
        variable.equation.fail(variable.name, " is differentiated by ",
                               variables_[*variable.clock].name,
                               ", which is not the one time of the model. Connect it to that.");
    }
  }

  CellmlDocuments documents_;
  std::map<std::pair<const XmlFile*, std::string>, std::set<std::string>> annotations_;  // by id
  std::vector<Variable> variables_;
  std::vector<std::map<std::string, Index>> by_component_;
  std::map<Index, Index> defined_;  // the source for each root of the forest
  std::vector<Index> states_;
  Index time_ = 0;
};

}  // namespace precordia::detail

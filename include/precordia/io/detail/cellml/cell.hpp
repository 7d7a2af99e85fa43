#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cell/detail/equations/analysis.hpp"
#include "precordia/io/detail/cellml/roles.hpp"

namespace precordia::detail {

/// Makes the equations of an ionic model from a CellML model. All constants are folded, apart from
/// the parameters, which may differ from cell to cell.
class CellmlCell {
 public:
  /// `parameters` says of each source whether it is ever set, and not only scaled.
  CellmlCell(const CellmlModel& model, const CellmlOptions& options,
             const std::map<Index, bool>& parameters, const Warn& warn)
      : model_(model), options_(options), warn_(or_silent(warn)) {
    review_names(model, options.set, true);
    review_names(model, options.scale, false);
    for (const auto& [name, value] : options.set) set_[changeable(name, value)] = value;
    for (const auto& [name, factor] : options.scale) scale_[changeable(name, factor)] = factor;
    try {
      const CellmlRoles roles = draft(parameters);
      if (!translate(roles, false)) translate(roles, true);
      analyse(equations);
      describe_roles(roles);
    } catch (const GraphTooLarge& error) {
      refuse_file(model.file(), error.what());
    }
  }

  struct Summary {
    std::string kind;
    std::optional<double> value;  ///< of a constant, or at the start
  };

  CellEquations equations;
  std::map<Index, Summary> summaries;   ///< by source
  std::map<Index, Index> parameter_of;  ///< by source

 private:
  /// A parameter is a variable's value if the file gives that as a number, and else a factor on it.
  struct Parameter {
    Index source;
    std::optional<double> value;
    std::set<Index> origins;  // that its value follows from
  };

  [[nodiscard]] Index changeable(const std::string& name, double value) const {
    const Index source = require_variable(model_, name);
    if (source == model_.time() || !std::isfinite(value))
      refuse_file(model_.file(), model_[source].name, " cannot be changed by ", value,
                  ". Give a finite number, for another variable than the time.");
    return source;
  }

  [[nodiscard]] double scale_of(Index source) const {
    return scale_.contains(source) ? scale_.at(source) : 1;
  }

  /// Those of states apply to their initial values.
  void apply_changes(CellmlTranslation& terms, Graph& graph) const {
    for (const auto& [source, value] : set_) {
      if (!model_[source].clock) terms.given[source] = graph.number(value);
    }
    for (const auto& [source, factor] : scale_) {
      if (!model_[source].clock) terms.factors[source] = graph.number(factor);
    }
  }

  /// Translates all equations as the file has them, to check them and to learn their roles.
  CellmlRoles draft(const std::map<Index, bool>& parameters) {
    Graph graph;
    CellmlTranslation terms(model_, graph);
    apply_changes(terms, graph);
    Index slot = 0;
    for (const Index state : model_.states()) terms.given[state] = graph.input(slot++, on_state);
    terms.given[model_.time()] = graph.input(slot++, on_time);
    for (const auto& [source, is_set] : parameters) {
      if (model_[source].clock || source == model_.time())
        refuse_file(model_.file(), model_[source].name, " is a state or the time, and cannot ",
                    "differ from place to place. Name a constant.");
      // A factor would vanish from a value of 0, and what follows from it would seem constant.
      terms.shifts[source] = graph.input(slot++, on_parameter);
    }
    for (const Index state : model_.states()) terms.derivative(state);
    // An equation that no state needs may use a variable that has no value.
    for (Index v = 0; v < model_.size(); ++v) {
      if (!model_[v].equation && !model_[v].initialised)
        terms.given.try_emplace(v, graph.input(slot, on_time));
    }
    for (Index v = 0; v < model_.size(); ++v) {
      if (model_[v].clock || (!model_[v].equation && !model_[v].initialised)) continue;
      const Graph::Node node = graph[terms.value(v)];
      summaries[v] = node.op == Op::number ? Summary{"constant", node.value} : Summary{"computed"};
    }
    for (const Index state : model_.states()) {
      if (!set_.contains(state) && graph[terms.initial_value(state)].depends == on_parameter)
        warn_(text(model_.file(), ": the initial value of ", model_[state].name,
                   " follows from a constant ",
                   "that varies, but is the same in all cells. Pre-pace them (heart.prepace)."));
    }
    for (const auto& [source, is_set] : parameters) {
      const Term own = terms.unscaled(source);
      if (is_set && !graph.is_number(own))
        refuse_file(model_.file(), model_[source].name, " follows from other values that vary, so ",
                    "it cannot be set in a part of the heart. Scale it, or set those.");
      parameter_of[source] = count(parameters_);
      parameters_.push_back({source,
                             graph.is_number(own) ? std::optional(graph[own].value) : std::nullopt,
                             terms.origins({source})});
    }
    return {model_, options_, terms, graph};
  }

  void name_inputs(const CellmlRoles& roles, bool with_clock) {
    equations = {.name = attribute_of(model_.documents().model().node, "name").substr(0, 100)};
    std::ranges::replace_if(equations.name, std::not_fn(CellmlNode::is_name_letter), '_');
    if (equations.name.empty()) equations.name = "model";
    sources_ = {roles.voltage};
    std::ranges::remove_copy(model_.states(), std::back_inserter(sources_), roles.voltage);
    if (with_clock) sources_.push_back(model_.time());
    for (Index i = 1; i < count(sources_); ++i)
      equations.states.push_back(model_[sources_[i]].name);
    for (const auto& [source, value, origins] : parameters_)
      equations.parameters.push_back(model_[source].name + (value ? "" : "_factor"));
    equations.initial.resize(equations.stimulus_slot() + 1);
  }

  void bind_inputs(const CellmlRoles& roles, CellmlTranslation& terms) {
    Graph& graph = equations.graph;
    apply_changes(terms, graph);
    terms.given[model_.time()] = graph.input(equations.stimulus_slot() + 1, on_time);
    terms.given[roles.voltage] =
        graph.scaled(1 / roles.mv_per_unit, graph.shifted(equations.voltage(), -roles.mv_at_zero));
    for (Index i = 1; i < count(sources_); ++i) terms.given[sources_[i]] = equations.state(i - 1);
    for (Index p = 0; p < count(parameters_); ++p) {
      const auto& [source, value, origins] = parameters_[p];
      const Index slot = equations.first_parameter() + p;
      equations.initial[slot] = value ? *value * scale_of(source) : 1;
      if (value) {
        terms.given[source] = graph.input(slot, on_parameter);
        terms.factors.erase(source);
      } else {
        terms.factors[source] = graph.scaled(scale_of(source), graph.input(slot, on_parameter));
      }
    }
    if (!roles.stimulus) return;
    terms.given[*roles.stimulus] = equations.stimulus();
    terms.factors.erase(*roles.stimulus);
  }

  void find_initial_values(const CellmlRoles& roles, CellmlTranslation& terms) {
    for (Index i = 0; i < count(sources_); ++i) {
      const Index source = sources_[i];
      if (source == model_.time()) continue;
      const Term start = set_.contains(source) ? equations.graph.number(set_[source])
                                               : terms.initial_value(source);
      if ((equations.graph[start].depends & ~on_parameter) != 0)
        model_[source].element.fail(
            model_[source].name, " starts at a value that is not constant. ", "Give it a number.");
      equations.initial[i] = equations.graph.value_of(start, equations.initial) * scale_of(source);
    }
    equations.initial[0] = roles.mv_per_unit * equations.initial[0] + roles.mv_at_zero;
  }

  /// Returns false if the equations need the time as a state, and were not given it.
  bool translate(const CellmlRoles& roles, bool with_clock) {
    name_inputs(roles, with_clock);
    Graph& graph = equations.graph;
    CellmlTranslation terms(model_, graph);
    bind_inputs(roles, terms);
    const auto per_ms = [&](Index source) {
      return graph.scaled(1 / roles.ms_per_unit,
                          source == model_.time() ? graph.number(1) : terms.derivative(source));
    };
    equations.current = graph.scaled(-roles.mv_per_unit, per_ms(roles.voltage));
    for (Index i = 1; i < count(sources_); ++i)
      equations.derivatives.push_back(per_ms(sources_[i]));
    if (std::ranges::any_of(equations.rates(),
                            [&graph](Term rate) { return (graph[rate].depends & on_time) != 0; })) {
      review_clock(roles, terms);
      return false;
    }
    find_initial_values(roles, terms);
    for (const Index source : terms.origins(model_.states())) {
      const CellmlModel::Variable& variable = model_[source];
      if (!variable.equation || variable.clock || terms.given.contains(source)) continue;
      const XmlFile& file = *variable.equation.file;
      equations.labels.try_emplace(
          terms.value(source),
          CellEquations::Label{variable.name, file.line_of(variable.equation.node.parent())});
    }
    review_changes(roles, terms.origins(model_.states()));
    connect_stimulus(roles);
    return true;
  }

  void describe_roles(const CellmlRoles& roles) {
    for (Index i = 1; i < count(sources_); ++i)
      summaries[sources_[i]] = {equations.gates[i - 1] ? "gate" : "state", equations.initial[i]};
    summaries[roles.voltage] = {"voltage",
                                (equations.initial[0] - roles.mv_at_zero) / roles.mv_per_unit};
    summaries[model_.time()] = {"time"};
    if (roles.stimulus) summaries[*roles.stimulus] = {"stimulus"};
  }

  void review_clock(const CellmlRoles& roles, const CellmlTranslation& terms) const {
    std::vector<Index> users;
    for (const auto& [user, used] : terms.uses) {
      if (used.contains(model_.time())) users.push_back(user);
    }
    const std::string fact = "the time is used by " + names_of_variables(model_, users);
    if (!roles.stimulus_is_certain)
      refuse_file(model_.file(), fact, ", so the model may stimulate itself. Give its stimulus a ",
                  "variable of its own, and name that with ", CellmlRoles::how_to("stimulus"));
    warn_(text(model_.file(), ": ", fact,
               ", apart from the stimulus. Each cell keeps that time as ",
               "a state, which pre-pacing advances too."));
  }

  void review_changes(const CellmlRoles& roles, std::set<Index> used) const {
    for (const auto& [source, value, origins] : parameters_) {
      if (used.contains(source)) used.insert(origins.begin(), origins.end());
    }
    std::set<Index> changed;
    for (const auto* table : {&set_, &scale_})
      std::ranges::copy(std::views::keys(*table), std::inserter(changed, changed.end()));
    std::ranges::copy(std::views::keys(parameter_of), std::inserter(changed, changed.end()));
    for (const Index source : changed) {
      if (source == roles.stimulus || !used.contains(source)) {
        warn_(text(model_.file(), ": changing ", model_[source].name,
                   " has no effect, as no state ",
                   "depends on it. The file's own stimulus is never used."));
      } else if (scale_.contains(source) && model_[source].clock) {
        warn_(text(model_.file(), ": ", model_[source].name,
                   " is a state, so only its initial value is scaled. ",
                   "To block a current, scale the current or its conductance."));
      } else if (scale_.contains(source) && model_[source].initialised && !set_.contains(source) &&
                 parse_number<double>(attribute_of(model_[*model_[source].initialised].element.node,
                                                   "initial_value")) == 0) {
        warn_(text(model_.file(), ": scaling ", model_[source].name,
                   " has no effect, as it is zero. Set it instead."));
      }
    }
  }

  /// The change in dV/dt for each unit of the file's stimulus gives its sign and its size. It still
  /// enters the equations of other states, as the file has it.
  void connect_stimulus(const CellmlRoles& roles) {
    if (!roles.stimulus) return;
    Graph& graph = equations.graph;
    const Term stimulus = equations.stimulus();
    const Term gain = graph.scaled(-1, partial_derivative(graph, equations.current, stimulus));
    const CellmlModel::Variable& variable = model_[*roles.stimulus];
    if (!is_affine(graph, equations.current, stimulus) ||
        (graph[gain].depends & ~on_parameter) != 0 ||
        (graph.is(gain, 0) && !options_.stimulus.empty()))
      variable.element.fail(variable.name, " is taken for the stimulus, but dV/dt holds no fixed ",
                            "multiple of it. Name the stimulus with ",
                            CellmlRoles::how_to("stimulus"));
    const Term unstimulated = equations.current;
    const Term in_own_units = graph.is(gain, 0) ? gain : graph.divide(stimulus, gain);
    equations.move_to(images_under(graph, equations.rates(), {{stimulus, in_own_units}}));
    const std::vector<Term> image =
        images_under(graph, {&unstimulated, 1}, {{stimulus, graph.number(0)}});
    equations.current = image[unstimulated];
    equations.label_images(image);
  }

  const CellmlModel& model_;  // these three serve only the constructor
  const CellmlOptions& options_;
  Warn warn_;
  std::map<Index, double> set_, scale_;  // by source
  std::vector<Parameter> parameters_;
  std::vector<Index> sources_;  // of the voltage and the states, by slot
};

}  // namespace precordia::detail

#pragma once

#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "precordia/cell/cellml_options.hpp"
#include "precordia/cell/detail/equations/calculus.hpp"
#include "precordia/io/detail/cellml/names.hpp"
#include "precordia/io/detail/cellml/translation.hpp"

namespace precordia::detail {

/// Which variables of a model are its voltage and its stimulus, and how it measures them.
struct CellmlRoles {
  /// `draft` has translated all equations into `graph`, with state k as the input of slot k.
  CellmlRoles(const CellmlModel& model, const CellmlOptions& options, CellmlTranslation& draft,
              const Graph& graph) {
    for (const double value : {options.voltage_scale.value_or(1), options.time_scale.value_or(1)}) {
      if (!std::isnormal(value) || !std::isfinite(options.voltage_offset) ||
          options.time_scale.value_or(1) < 0)
        refuse_file(model.file(), "its voltage_scale, voltage_offset or time_scale is unusable. ",
                    "Give finite numbers, scales that are not 0, and a positive one for time.");
    }
    const auto in_thousandths = [&model](Index variable, const std::string& unit) {
      return 1000 * model[variable].unit.factor_to(*standard_unit(unit)).value_or(1e-3);
    };
    const CellmlModel::Variable& time = model[model.time()];
    if (!options.time_scale && !time.unit.powers.empty() &&
        !time.unit.factor_to(*standard_unit("second")))
      time.element.fail("the units of ", time.name,
                        " are no multiple of a second. Give their length in ms ",
                        "with the key cellml.time_scale, or the option --time-scale.");
    ms_per_unit = options.time_scale.value_or(in_thousandths(model.time(), "second"));

    if (options.voltage_scale && !options.voltage.empty())
      require_units_of_source(model, options.voltage);
    const Index named = find_voltage(model, options);
    const LinearForm form(graph, draft.value(named));
    const Graph::Node* state =
        form.weights.size() == 1 ? &graph[form.weights.begin()->first] : nullptr;
    if (state == nullptr || state->op != Op::input || state->depends != on_state)
      model[named].element.fail("the voltage, ", model[named].name, ", is neither a state nor a ",
                                "linear function of one. Name the state with ", how_to("voltage"));
    voltage = model.states()[state->slot()];
    const double scale = options.voltage_scale.value_or(in_thousandths(named, "volt"));
    mv_per_unit = scale * form.weights.begin()->second;
    mv_at_zero = scale * form.constant + options.voltage_offset;
    find_stimulus(model, options, draft, (graph[draft.derivative(voltage)].depends & on_time) != 0);
  }

  static std::string how_to(const std::string& option) {
    return text("the key cellml.", option, ", or the option --", option, ".");
  }

  Index voltage = 0;  ///< a state
  double mv_per_unit = 1, mv_at_zero = 0, ms_per_unit = 1;
  std::optional<Index> stimulus;
  bool stimulus_is_certain = false;  ///< it was named or annotated

 private:
  /// In lower case, and without underscores.
  static std::string plain_name(const CellmlModel::Variable& variable) {
    std::string name = lower_case(variable.own_name());
    std::erase(name, '_');
    return name;
  }

  static Index find_voltage(const CellmlModel& model, const CellmlOptions& options) {
    if (!options.voltage.empty()) return require_variable(model, options.voltage);
    std::set<Index> found = annotated_with(model, "membrane_voltage");
    if (found.empty()) {
      std::set<Index> by_unit, by_name;
      const std::set<std::string> usual{"v", "vm", "voltage", "vmem", "em", "e"};
      for (const Index state : model.states()) {
        const std::string name = plain_name(model[state]);
        const bool in_volts = model[state].unit.factor_to(*standard_unit("volt")).has_value();
        if (in_volts) by_unit.insert(state);
        // A dimensionless model may call a gate v, but its voltage is then never that.
        if (usual.contains(name) && (in_volts || std::abs(start_of(model, state)) > 2))
          by_name.insert(state);
      }
      found = by_unit.size() == 1 || by_name.empty() ? by_unit : by_name;
    }
    if (found.size() == 1) return *found.begin();
    refuse_file(model.file(), "does not tell which variable is the membrane potential. It may be ",
                found.empty() ? names_of_variables(model, model.states())
                              : names_of_variables(model, found),
                ". Name it with ", how_to("voltage"));
  }

  static double start_of(const CellmlModel& model, Index state) {
    const pugi::xml_node holder = model[model[state].initialised.value_or(state)].element.node;
    return parse_number<double>(attribute_of(holder, "initial_value")).value_or(0);
  }

  /// The functions of time alone that the rest of the voltage's equation takes.
  [[nodiscard]] std::set<Index> driving_functions(const CellmlModel& model,
                                                  const CellmlTranslation& draft) const {
    std::set<Index> found, seen;
    std::vector<Index> pending{voltage};
    while (!pending.empty()) {
      const auto direct = draft.uses.find(pending.back());
      pending.pop_back();
      if (direct == draft.uses.end()) continue;
      for (const Index used : direct->second) {
        if (model[used].clock || used == model.time() || !seen.insert(used).second) continue;
        const std::set<Index> origins = draft.origins({used});
        if (!origins.contains(model.time())) continue;
        if (std::ranges::any_of(origins, [&](Index v) { return model[v].clock.has_value(); })) {
          pending.push_back(used);
        } else {
          found.insert(used);
        }
      }
    }
    return found;
  }

  /// `is_driven` says whether dV/dt depends on the time, once the constants have chosen its
  /// branches.
  void find_stimulus(const CellmlModel& model, const CellmlOptions& options,
                     const CellmlTranslation& draft, bool is_driven) {
    std::set<Index> found = options.stimulus.empty()
                                ? annotated_with(model, "membrane_stimulus_current")
                                : std::set{require_variable(model, options.stimulus)};
    const std::set<Index> origins = draft.origins({voltage});
    if (options.stimulus.empty())
      std::erase_if(found, [&](Index v) { return !origins.contains(v); });
    stimulus_is_certain = !found.empty();
    const std::set<std::string> usual{"istim",    "ist",       "stim",
                                      "stimulus", "istimulus", "stimcurrent"};
    const auto is_usual = [&](Index v) { return usual.contains(plain_name(model[v])); };
    if (found.empty() && is_driven) found = driving_functions(model, draft);
    if (found.empty()) {
      std::ranges::copy_if(origins, std::inserter(found, found.end()),
                           [&](Index v) { return is_usual(v) && !model[v].clock; });
    }
    if (found.size() > 1 && std::ranges::count_if(found, is_usual) == 1)
      std::erase_if(found, std::not_fn(is_usual));
    if (found.size() > 1)
      refuse_file(model.file(), "its stimulus may be ", names_of_variables(model, found),
                  ". Name it with ", how_to("stimulus"));
    if (found.empty()) return;
    stimulus = *found.begin();
    if (model[*stimulus].clock || stimulus == model.time())
      refuse_file(model.file(), model[*stimulus].name,
                  " is a state or the time, and cannot be the ", "stimulus. Name a current with ",
                  how_to("stimulus"));
  }
};

}  // namespace precordia::detail

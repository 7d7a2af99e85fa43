#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "precordia/io/detail/cellml/model.hpp"

// From the names that a user gives to the variables of a CellML model.

namespace precordia::detail {

template <std::ranges::input_range Sources>
std::string names_of_variables(const CellmlModel& model, const Sources& sources) {
  constexpr Index most = 12;
  std::vector<std::string> names;
  for (const Index source : sources) {
    if (count(names) <= most) names.push_back(count(names) < most ? model[source].name : "...");
  }
  return listed(names);
}

/// The sources of the variables that pass a test.
std::set<Index> sources_where(const CellmlModel& model,
                              const std::predicate<const CellmlModel::Variable&> auto& test) {
  std::set<Index> sources;
  for (Index v = 0; v < model.size(); ++v) {
    if (test(model[v])) sources.insert(model[v].source);
  }
  return sources;
}

inline std::set<Index> annotated_with(const CellmlModel& model, const std::string& term) {
  return sources_where(model,
                       [&](const auto& v) { return std::ranges::count(v.annotations, term); });
}

/// The variables that a name fits. The letter case counts only where it tells two apart.
inline std::vector<Index> variables_named(const CellmlModel& model, const std::string& name) {
  for (const bool exact : {true, false}) {
    const std::string wanted = exact ? name : lower_case(name);
    const auto matches = [&](const std::string& other) {
      return other.size() == wanted.size() && (exact ? other : lower_case(other)) == wanted;
    };
    std::vector<Index> in_full, by_own_name;
    for (Index v = 0; v < model.size(); ++v) {
      if (matches(model[v].name) || std::ranges::any_of(model[v].annotations, matches))
        in_full.push_back(v);
      if (matches(model[v].own_name())) by_own_name.push_back(v);
    }
    if (!in_full.empty() || !by_own_name.empty()) return in_full.empty() ? by_own_name : in_full;
  }
  return {};
}

/// The source that a name stands for.
inline std::optional<Index> find_variable(const CellmlModel& model, const std::string& name) {
  std::set<Index> found;
  for (const Index v : variables_named(model, name)) found.insert(model[v].source);
  if (found.size() > 1)
    refuse_file(model.file(), "the name \"", name, "\" fits ", names_of_variables(model, found),
                ". Give one of those in full, in its own letter case.");
  return found.empty() ? std::nullopt : std::optional(*found.begin());
}

/// A value is taken in the units of a source, so a name must not suggest others.
inline void require_units_of_source(const CellmlModel& model, const std::string& name) {
  for (const Index v : variables_named(model, name)) {
    if (const Index source = model[v].source; model.conversion(v, source) != 1)
      refuse_file(model.file(), model[v].name, " takes its value from ", model[source].name,
                  ", which has other units. Name that one in full, and use its units.");
  }
}

/// The names and annotations of all that can be set or scaled.
inline std::vector<std::string> changeable_names(const CellmlModel& model) {
  std::vector<std::string> names;
  for (Index v = 0; v < model.size(); ++v) {
    const CellmlModel::Variable& variable = model[v];
    names.insert(names.end(), variable.annotations.begin(), variable.annotations.end());
    if (variable.source == v) names.insert(names.end(), {variable.name, variable.own_name()});
  }
  return names;
}

inline Index require_variable(const CellmlModel& model, const std::string& name) {
  if (const std::optional<Index> found = find_variable(model, name)) return *found;
  refuse_file(model.file(), "has no variable \"", name, "\". Did you mean \"",
              nearest_word(name, changeable_names(model)),
              "\"? The command precordia cellml FILE --list names them all.");
}

/// Refuses a table that has two names for one variable, as both would apply. With `is_set`, the
/// table holds values, and not factors.
template <std::copyable Value>
void review_names(const CellmlModel& model, const std::map<std::string, Value>& table,
                  bool is_set) {
  std::map<Index, std::string> seen;
  for (const auto& [name, value] : table) {
    const std::optional<Index> source = find_variable(model, name);
    if (is_set) require_units_of_source(model, name);
    if (source && !seen.emplace(*source, name).second)
      refuse_file(model.file(), "\"", seen[*source], "\" and \"", name, "\" both name ",
                  model[*source].name, ". Keep one.");
  }
}

}  // namespace precordia::detail

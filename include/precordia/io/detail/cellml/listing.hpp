#pragma once

#include <map>
#include <string>

#include "precordia/io/detail/cellml/cell.hpp"
#include "precordia/io/detail/cellml/function_text.hpp"

namespace precordia::detail {

/// A table of a model's variables, as CSV: each one's kind, value, units and annotations.
inline std::string variable_table(const CellmlModel& model, const CellmlCell& cell) {
  std::map<Index, std::string> annotations;
  for (Index v = 0; v < model.size(); ++v) {
    std::string& all = annotations[model[v].source];
    for (const std::string& term : model[v].annotations) all += (all.empty() ? "" : " ") + term;
  }
  std::string table = "name,kind,value,units,annotations\n";
  for (const auto& [source, summary] : cell.summaries) {
    std::string units = attribute_of(model[source].element.node, "units");
    std::erase_if(units, std::not_fn(CellmlNode::is_name_letter));
    table += text(model[source].name, ",", summary.kind, ",",
                  summary.value ? literal_of(*summary.value) : "", ",", units, ",",
                  annotations[source], "\n");
  }
  return table;
}

}  // namespace precordia::detail

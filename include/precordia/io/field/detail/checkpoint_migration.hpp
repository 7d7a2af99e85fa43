#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/text.hpp"

// A checkpoint of version 1 has one table of states, without names. Its layouts are spelt out here,
// apart from the ionic models, so that those can be reordered without misreading old files.

namespace precordia::detail {

struct Version1Model {
  std::string name;
  std::vector<std::string> gates;
  std::vector<std::string> other_states;

  [[nodiscard]] std::vector<std::string> columns(bool bdf2, bool single_precision) const {
    std::vector<std::string> names{"vm", "activation_time", "repolarisation_time",
                                   "repolarisation_threshold"};
    for (const std::string& state : gates) names.push_back(text(name, ".", state));
    for (const std::string& state : other_states) names.push_back(text(name, ".", state));
    for (std::size_t k = 0; bdf2 && k <= gates.size() + other_states.size(); ++k)
      names.push_back(text(name, ".bdf2.", k));
    for (std::size_t k = 0; single_precision && k < other_states.size(); ++k)
      names.push_back(text(name, ".", other_states[k], ".rounding"));
    names.emplace_back("last_upstroke_time");
    return names;
  }
};

inline std::vector<Version1Model> version_1_models() {
  return {{"ttp06",
           {"m", "h", "j", "xr1", "xr2", "xs", "r", "d", "f", "f2", "s", "fcass"},
           {"r_prime", "ca_i", "ca_sr", "ca_ss", "na_i", "k_i"}},
          {"bueno-orovio", {"v", "w", "s"}, {}},
          {"mitchell-schaeffer", {"h"}, {}}};
}

/// The names of a version 1 table's columns, if a model with the `wanted` states could have written
/// a table of that width.
inline std::optional<std::vector<std::string>> version_1_columns(
    Index width, const std::vector<std::string>& wanted) {
  for (const Version1Model& model : version_1_models()) {
    for (const bool bdf2 : {false, true}) {
      for (const bool single_precision : {false, true}) {
        std::vector<std::string> names = model.columns(bdf2, single_precision);
        if (count(names) == width && std::ranges::is_permutation(names, wanted)) return names;
      }
    }
  }
  return std::nullopt;
}

}  // namespace precordia::detail

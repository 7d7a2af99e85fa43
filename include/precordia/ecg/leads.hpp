#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"

namespace precordia {
namespace detail {

inline constexpr std::array<std::string_view, 12> standard_leads{
    "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"};

inline constexpr std::array<std::string_view, 9> standard_electrodes{"RA", "LA", "LL", "V1", "V2",
                                                                     "V3", "V4", "V5", "V6"};

/// The position of a standard electrode. A limb may go by its IEC name: R, L or F.
inline std::optional<Index> find_electrode(const std::vector<std::string>& names,
                                           std::string_view electrode) {
  if (const auto found = find_name(names, electrode)) return found;
  if (electrode == "RA") return find_name(names, "R");
  if (electrode == "LA") return find_name(names, "L");
  if (electrode == "LL") return find_name(names, "F");
  return std::nullopt;
}

/// The positions of RA, LA and LL, if all three are there.
inline std::optional<std::array<Index, 3>> limb_electrodes(const std::vector<std::string>& names) {
  const auto right = find_electrode(names, "RA");
  const auto left = find_electrode(names, "LA");
  const auto foot = find_electrode(names, "LL");
  if (!right || !left || !foot) return std::nullopt;
  return std::array{*right, *left, *foot};
}

/// Those of RA, LA, LL and V1 to V6 that are absent.
inline std::vector<std::string> missing_lead_electrodes(const std::vector<std::string>& names) {
  std::vector<std::string> missing;
  for (const auto electrode : standard_electrodes) {
    if (!find_electrode(names, electrode)) missing.emplace_back(electrode);
  }
  return missing;
}

/// Those of the 12 leads that are absent.
inline std::vector<std::string> missing_leads(const std::vector<std::string>& names) {
  std::vector<std::string> missing;
  for (const auto lead : standard_leads) {
    if (!find_name(names, lead)) missing.emplace_back(lead);
  }
  return missing;
}

}  // namespace detail

/// The leads I, II, III, aVR, aVL, aVF and V1 to V6, from the columns RA, LA, LL (or R, L, F) and
/// V1 to V6 (or C1 to C6), in any letter case and against any common reference. Other columns are
/// ignored.
inline Signals twelve_leads(const Signals& electrode_potentials) {
  const auto& [times, names, potentials] = electrode_potentials;
  if (const auto missing = detail::missing_lead_electrodes(names); !missing.empty()) {
    throw InputError(detail::text("the 12 leads lack the electrodes ", detail::listed(missing),
                                  ": give RA, LA, LL (or R, L, F) and V1 to V6."));
  }
  detail::require_sound_signals(electrode_potentials, "the electrode potentials");
  const auto potential = [&](std::string_view electrode) -> Eigen::VectorXd {
    const Index column = *detail::find_electrode(electrode_potentials.names, electrode);
    detail::require_unique_name(electrode_potentials.names, electrode_potentials.names[column],
                                "the electrode potentials");
    return electrode_potentials.values.col(column);
  };
  const Eigen::VectorXd right = potential("RA"), left = potential("LA"), foot = potential("LL");
  const Eigen::VectorXd wilson_terminal = (right + left + foot) / 3;

  Signals leads{times,
                {detail::standard_leads.begin(), detail::standard_leads.end()},
                Eigen::MatrixXd(potentials.rows(), 12)};
  const auto lead = [&leads](std::string_view name) {
    return leads.values.col(*detail::find_name(leads.names, name));
  };
  lead("I") = left - right;
  lead("II") = foot - right;
  lead("III") = foot - left;
  lead("aVR") = right - (left + foot) / 2;
  lead("aVL") = left - (right + foot) / 2;
  lead("aVF") = foot - (right + left) / 2;
  for (const auto* chest : {"V1", "V2", "V3", "V4", "V5", "V6"})
    lead(chest) = potential(chest) - wilson_terminal;
  return leads;
}

}  // namespace precordia

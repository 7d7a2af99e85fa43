#pragma once

#include <array>

#include "precordia/ecg/detail/sampling.hpp"

namespace precordia::detail {

/// The limb leads come from three electrodes, so I and II fix the other four.
struct LimbLead {
  const char* name;
  double of_first, of_second;
  const char* formula;
};

inline constexpr std::array<LimbLead, 4> derived_limb_leads{{{"III", -1, 1, "II - I"},
                                                             {"aVR", -0.5, -0.5, "-(I + II)/2"},
                                                             {"aVL", 1, -0.5, "I - II/2"},
                                                             {"aVF", -0.5, 1, "II - I/2"}}};

/// Adds the limb leads that follow from I and II, where a record lacks them.
inline Signals with_all_limb_leads(Signals ecg) {
  const auto first = find_name(ecg.names, "I"), second = find_name(ecg.names, "II");
  if (!first || !second) return ecg;
  for (const LimbLead& lead : derived_limb_leads) {
    if (find_name(ecg.names, lead.name)) continue;
    ecg.names.emplace_back(lead.name);
    ecg.values.conservativeResize(Eigen::NoChange, count(ecg.names));
    ecg.values.rightCols(1) =
        lead.of_first * ecg.values.col(*first) + lead.of_second * ecg.values.col(*second);
  }
  return ecg;
}

}  // namespace precordia::detail

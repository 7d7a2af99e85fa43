#pragma once

#include <array>
#include <vector>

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

/// Adds the limb leads that a record lacks, if it has any two of them.
inline Signals with_all_limb_leads(Signals ecg) {
  std::vector<LimbLead> all{{"I", 1, 0, ""}, {"II", 0, 1, ""}}, known;
  all.insert(all.end(), derived_limb_leads.begin(), derived_limb_leads.end());
  for (const LimbLead& lead : all) {
    if (find_name(ecg.names, lead.name)) known.push_back(lead);
  }
  if (known.size() < 2) return ecg;
  const auto cross = [](const LimbLead& a, const LimbLead& b) {
    return a.of_first * b.of_second - a.of_second * b.of_first;
  };
  const Eigen::VectorXd one = ecg.values.col(*find_name(ecg.names, known[0].name)),
                        other = ecg.values.col(*find_name(ecg.names, known[1].name));
  for (const LimbLead& lead : all) {
    if (find_name(ecg.names, lead.name)) continue;
    ecg.names.emplace_back(lead.name);
    ecg.values.conservativeResize(Eigen::NoChange, count(ecg.names));
    ecg.values.rightCols(1) =
        (cross(lead, known[1]) * one + cross(known[0], lead) * other) / cross(known[0], known[1]);
  }
  return ecg;
}

}  // namespace precordia::detail

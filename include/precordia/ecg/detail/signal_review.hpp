#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/signal_scales.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/detail/limb_leads.hpp"
#include "precordia/ecg/measurements.hpp"

namespace precordia::detail {

inline std::optional<std::string> doubt_about_limb_leads(const Signals& ecg) {
  constexpr double allowed = 0.1;  // of the larger of I and II: rounding and filters give less
  const auto trace = [&ecg](const char* name) -> std::optional<Eigen::VectorXd> {
    const auto column = find_name(ecg.names, name);
    if (!column) return std::nullopt;
    return ecg.values.col(*column).array() - ecg.values.col(*column).mean();
  };
  const auto first = trace("I"), second = trace("II");
  if (!first || !second) return std::nullopt;
  const double size = std::max(first->norm(), second->norm());
  std::vector<std::string> broken;
  for (const LimbLead& law : derived_limb_leads) {
    const auto lead = trace(law.name);
    const double miss =
        lead && size > 0 ? (*lead - law.of_first * *first - law.of_second * *second).norm() / size
                         : 0;
    if (miss > allowed)
      broken.push_back(text(law.name, " is ", rounded(100 * miss, 2), "% from ", law.formula));
  }
  if (broken.empty()) return std::nullopt;
  return text(": its limb leads break Einthoven's law: ", listed(broken),
              ". Check their names, order, signs and gains.");
}

/// Warnings about the units of an ECG from a file. The last two arguments name their settings.
inline std::vector<std::string> review_of_units(const Signals& ecg, const std::string& file,
                                                const std::string& unit,
                                                const std::string& time_unit) {
  // Other columns, such as the samples' numbers, say nothing of the leads' unit.
  std::vector<Index> columns;
  for (const std::string_view lead : standard_leads) {
    if (const auto column = find_name(ecg.names, lead)) columns.push_back(*column);
  }
  Signals leads{.values = ecg.values};
  if (!columns.empty()) leads.values = ecg.values(Eigen::seqN(0, ecg.values.rows()), columns);
  leads.values = leads.values.array().isNaN().select(0, leads.values);
  std::vector<std::string> warnings;
  for (const auto& doubt :
       {doubt_about_voltages(leads, ecg_scale, unit), doubt_about_times(ecg, time_unit)}) {
    if (doubt) warnings.push_back(file + *doubt);
  }
  return warnings;
}

/// The same, and about its limb leads.
inline std::vector<std::string> review_of_ecg(const Signals& ecg, const std::string& file,
                                              const std::string& unit,
                                              const std::string& time_unit) {
  std::vector<std::string> warnings = review_of_units(ecg, file, unit, time_unit);
  if (const auto doubt = doubt_about_limb_leads(ecg)) warnings.push_back(file + *doubt);
  return warnings;
}

/// Hardly any person has such intervals, but a beat or an artefact that is taken for part of its
/// neighbour gives them.
inline std::optional<std::string> doubt_about_intervals(const Measurements& found) {
  constexpr double widest_qrs = 260, longest_qt = 650;  // ms
  const bool wide = found.qrs_duration.value_or(0) > widest_qrs;
  if (!wide && found.qt.value_or(0) <= longest_qt) return std::nullopt;
  return text(": the ", wide ? "QRS" : "QT", " reads ",
              rounded(wide ? *found.qrs_duration : *found.qt),
              " ms. It may include another beat or an artefact, so check it against the trace.");
}

/// Checks a measured QRS against the time at which the last muscle first fired. The last of it, at
/// the base or beyond a slow region, gives little signal, so the QRS may end somewhat before that.
inline std::optional<std::string> doubt_about_qrs(const Measurements& found, double last_activation,
                                                  double interval) {
  if (!found.qrs_offset || *found.qrs_onset > last_activation) return std::nullopt;  // a later beat
  const double late = *found.qrs_offset - last_activation;
  const bool too_wide = late > 6 + interval;
  if (!too_wide && -late < std::max(25.0, 0.3 * *found.qrs_duration)) return std::nullopt;
  return text("the measured QRS ends at ", rounded(*found.qrs_offset),
              " ms, but the last muscle fires at ", rounded(last_activation), " ms. ",
              too_wide ? "Part of the ST segment is taken for QRS, so do not rely on its duration, "
                         "axis and amplitudes."
                       : "That late muscle gives too little signal to count, so the QRS is shorter "
                         "than the activation.",
              " Check them against ecg.svg.");
}

/// The warning for leads that a comparison has left out.
inline std::string unmatched_leads(const std::string& file, std::vector<std::string> names) {
  constexpr std::size_t most = 12;
  const std::size_t all = names.size();
  names.resize(std::min(all, most));
  return text(file, ": ", listed(names), all > most ? text(" and ", all - most, " more") : "",
              all > 1 ? " match" : " matches", " no lead of the other ECG, and so ",
              all > 1 ? "are" : "is", " not compared. Give matching leads one name.");
}

}  // namespace precordia::detail

#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"

namespace precordia::detail {

/// The position of a name, in any letter case.
inline std::optional<Index> find_spelling(const std::vector<std::string>& names,
                                          std::string_view name) {
  const auto found = std::ranges::find(names, lower_case(name), lower_case);
  return found == names.end() ? std::nullopt
                              : std::optional(static_cast<Index>(found - names.begin()));
}

/// A name in lower case, without "Lead" or "ECG" before it, and with V1 to V6 for C1 to C6.
inline std::string usual_lead_name(std::string_view name) {
  std::string usual = lower_case(name);
  for (const std::string_view word : {"ecg", "lead"}) {
    const std::size_t rest = usual.find_first_not_of(" _-.:", word.size());
    if (usual.starts_with(word) && rest != std::string::npos) usual.erase(0, rest);
  }
  if (usual.size() == 2 && usual[0] == 'c' && usual[1] >= '1' && usual[1] <= '6') usual[0] = 'v';
  return usual;
}

/// The position of a name or, failing that, of another name for the same lead.
inline std::optional<Index> find_name(const std::vector<std::string>& names,
                                      std::string_view name) {
  if (const auto found = find_spelling(names, name)) return found;
  if (find_spelling(names, "B1")) return std::nullopt;  // C1 then starts a vest's third strip
  const auto found = std::ranges::find(names, usual_lead_name(name), usual_lead_name);
  return found == names.end() ? std::nullopt
                              : std::optional(static_cast<Index>(found - names.begin()));
}

/// Refuses a name that, but for letter case, two columns share.
inline void require_unique_name(const std::vector<std::string>& names, std::string_view name,
                                std::string_view what) {
  if (std::ranges::count(names, lower_case(name), lower_case) <= 1) return;
  throw InputError(text(what, ": the name ", name, " appears more than once: keep one."));
}

inline void require_increasing_times(const std::vector<double>& times, std::string_view what) {
  for (Index i = 0; i < count(times); ++i) {
    if (std::isfinite(times[i]) && (i == 0 || times[i] > times[i - 1])) continue;
    throw InputError(text(what, ": sample ", i + 1, " is at ", times[i],
                          " ms: give finite times that increase."));
  }
}

/// Refuses signals whose sizes disagree, whose times do not increase, or that are not finite. With
/// `gaps`, NaN is allowed.
inline void require_sound_signals(const Signals& signals, std::string_view what,
                                  bool gaps = false) {
  const auto& [times, names, values] = signals;
  if (values.rows() != count(times) || values.cols() != count(names)) {
    throw InputError(text(what, ": ", values.rows(), " by ", values.cols(), " values for ",
                          times.size(), " times and ", names.size(),
                          " names: give a row for each time and a column for each name."));
  }
  require_increasing_times(times, what);
  for (Index column = 0; column < count(names); ++column) {
    for (Index row = 0; row < count(times); ++row) {
      if (std::isfinite(values(row, column)) || (gaps && std::isnan(values(row, column)))) continue;
      throw InputError(text(what, ": ", names[column], " is ", values(row, column), " at ",
                            times[row], " ms: give finite values."));
    }
  }
}

/// The signals that have none of the names.
inline Signals without_leads(const Signals& signals, const std::vector<std::string>& names) {
  Signals rest{signals.times};
  std::vector<Index> kept;
  for (Index lead = 0; lead < count(signals.names); ++lead) {
    if (std::ranges::any_of(
            names, [&](const std::string& name) { return find_name(signals.names, name) == lead; }))
      continue;
    kept.push_back(lead);
    rest.names.push_back(signals.names[lead]);
  }
  rest.values = signals.values(Eigen::seqN(0, signals.values.rows()), kept);
  return rest;
}

/// Every signal at one time: linear between samples, and constant beyond the ends.
inline Eigen::RowVectorXd signals_at(const Signals& signals, double time) {
  const auto& times = signals.times;
  const auto after = std::ranges::upper_bound(times, time) - times.begin();
  if (after == 0) return signals.values.row(0);
  if (after == count(times)) return signals.values.row(after - 1);
  const double fraction = (time - times[after - 1]) / (times[after] - times[after - 1]);
  const auto before = signals.values.row(after - 1);
  return before + fraction * (signals.values.row(after) - before);
}

/// The signals at other times.
inline Signals resampled(const Signals& signals, const std::vector<double>& times) {
  Signals result{times, signals.names, Eigen::MatrixXd(count(times), signals.values.cols())};
  for (Index row = 0; row < count(times); ++row) {
    result.values.row(row) = signals_at(signals, times[row]);
  }
  return result;
}

/// The part from start to end, with a sample at each of the two.
inline Signals excerpt(const Signals& signals, double start, double end) {
  std::vector<double> times{start};
  for (const double time : signals.times) {
    if (time > start && time < end) times.push_back(time);
  }
  if (end > start) times.push_back(end);
  return resampled(signals, times);
}

/// The distance from a baseline over all leads, at each sample from start to end.
inline Eigen::VectorXd spatial_magnitude(const Signals& leads, double start, double end,
                                         const Eigen::RowVectorXd& baseline) {
  return (excerpt(leads, start, end).values.rowwise() - baseline).rowwise().norm();
}

}  // namespace precordia::detail

#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"

namespace precordia {

/// How far one ECG is from another. A figure is empty where it is undefined.
struct Comparison {
  struct Lead {
    std::string name;  ///< as the reference spells it
    /// |other - reference| / |reference|, a fraction; empty if only the reference is all zero.
    std::optional<double> rmse;
    std::optional<double> correlation;  ///< Pearson's; empty if either trace is constant
  };
  std::vector<Lead> leads;                     ///< those in common, in the reference's order
  std::optional<double> mean_rmse;             ///< over the leads that have one
  std::optional<double> mean_correlation;      ///< over the leads that have one
  double start = 0;                            ///< ms: the first time compared
  double end = 0;                              ///< ms: the last
  std::vector<std::string> only_in_reference;  ///< the leads that found no match
  std::vector<std::string> only_in_other;
};

namespace detail {

inline std::optional<double> relative_rmse(const Eigen::VectorXd& reference,
                                           const Eigen::VectorXd& other) {
  if (reference == other) return 0.0;
  const double rmse = (other - reference).norm() / reference.norm();
  return std::isfinite(rmse) ? std::optional(rmse) : std::nullopt;
}

inline std::optional<double> pearson_correlation(const Eigen::VectorXd& first,
                                                 const Eigen::VectorXd& second) {
  if (first.minCoeff() == first.maxCoeff() || second.minCoeff() == second.maxCoeff()) return {};
  const auto shape = [](const Eigen::VectorXd& trace) -> Eigen::VectorXd {
    const Eigen::VectorXd centred = trace.array() - trace.mean();
    return centred / centred.norm();
  };
  const double correlation = shape(first).dot(shape(second));
  if (!std::isfinite(correlation)) return std::nullopt;
  return std::clamp(correlation, -1.0, 1.0);
}

inline std::optional<double> mean_over_leads(const std::vector<Comparison::Lead>& leads,
                                             std::optional<double> Comparison::Lead::* figure) {
  double sum = 0;
  int defined = 0;
  for (const auto& lead : leads) {
    if (!(lead.*figure)) continue;
    sum += *(lead.*figure);
    ++defined;
  }
  return defined > 0 ? std::optional(sum / defined) : std::nullopt;
}

/// The times of the more coarsely sampled axis, where the two overlap. Neither may be empty.
inline std::vector<double> common_times(const std::vector<double>& first,
                                        const std::vector<double>& second) {
  // A time that was summed from steps, or printed and read back, is off in its last digits.
  constexpr double slack = 1e-6;
  const double start = std::max(first.front(), second.front()) - slack;
  const double end = std::min(first.back(), second.back()) + slack;
  const auto inside = [&](std::vector<double> times) {
    std::erase_if(times, [&](double time) { return time < start || time > end; });
    return times;
  };
  const auto step = [](const std::vector<double>& times) {
    return (times.back() - times.front()) / std::max(count(times) - 1, 1);
  };
  return inside(step(second) > step(first) + slack ? second : first);
}

}  // namespace detail

/// Compares the leads that share a name, in any letter case, and with or without "Lead" before it.
/// It uses the times of the more coarsely sampled ECG where the two overlap, and interpolates the
/// other linearly. Neither is shifted or scaled. Throws InputError if no lead, or no stretch of
/// time, is common to both.
inline Comparison compare(const Signals& reference, const Signals& other) {
  detail::require_sound_signals(reference, "the reference ECG");
  detail::require_sound_signals(other, "the other ECG");
  if (reference.times.empty() || other.times.empty()) {
    throw InputError("an ECG to compare has no samples: give a row for each time.");
  }
  const auto times = detail::common_times(reference.times, other.times);
  if (times.size() < 2) {
    throw InputError(detail::text("the ECGs overlap in fewer than two samples: one runs from ",
                                  reference.times.front(), " to ", reference.times.back(),
                                  " ms, the other from ", other.times.front(), " to ",
                                  other.times.back(), " ms. Give both in ms from the same event."));
  }
  const Eigen::MatrixXd expected = detail::resampled(reference, times).values;
  const Eigen::MatrixXd found = detail::resampled(other, times).values;

  Comparison result{.start = times.front(), .end = times.back(), .only_in_other = other.names};
  for (Index column = 0; column < detail::count(reference.names); ++column) {
    const std::string& name = reference.names[column];
    const auto match = detail::find_name(other.names, name);
    // The lead that it finds may have a closer match.
    const auto back =
        match ? detail::find_name(reference.names, other.names[*match]) : std::nullopt;
    if (!back || detail::lower_case(reference.names[*back]) != detail::lower_case(name)) {
      result.only_in_reference.push_back(name);
      continue;
    }
    std::erase(result.only_in_other, other.names[*match]);
    detail::require_unique_name(reference.names, name, "the reference ECG");
    detail::require_unique_name(other.names, name, "the other ECG");
    result.leads.push_back({name, detail::relative_rmse(expected.col(column), found.col(*match)),
                            detail::pearson_correlation(expected.col(column), found.col(*match))});
  }
  if (result.leads.empty()) {
    throw InputError(detail::text("the ECGs have no lead in common: one has ",
                                  detail::listed(reference.names), "; the other has ",
                                  detail::listed(other.names), ". Give matching leads one name."));
  }
  result.mean_rmse = detail::mean_over_leads(result.leads, &Comparison::Lead::rmse);
  result.mean_correlation = detail::mean_over_leads(result.leads, &Comparison::Lead::correlation);
  return result;
}

}  // namespace precordia

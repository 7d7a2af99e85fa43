#pragma once

#include <optional>

#include "precordia/cases/detail/json.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/measurements.hpp"

namespace precordia::detail {

inline Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

inline Json json_of(const Measurements& found) {
  Json leads = Json::object();
  for (const Measurements::Lead& lead : found.leads) {
    leads[lead.name] = {{"q_mv", lead.q},
                        {"r_mv", lead.r},
                        {"s_mv", lead.s},
                        {"qrs_area_mv_ms", lead.qrs_area},
                        {"st_mv", or_null(lead.st)},
                        {"t_mv", or_null(lead.t)}};
  }
  return {{"qrs_onset_ms", or_null(found.qrs_onset)},
          {"qrs_duration_ms", or_null(found.qrs_duration)},
          {"frontal_axis_degrees", or_null(found.frontal_axis)},
          {"qt_ms", or_null(found.qt)},
          {"largest_deflection_mv", or_null(found.largest_deflection)},
          {"leads", leads}};
}

inline Json json_of(const Comparison& comparison) {
  Json leads = Json::object();
  for (const Comparison::Lead& lead : comparison.leads)
    leads[lead.name] = {{"rmse", or_null(lead.rmse)}, {"correlation", or_null(lead.correlation)}};
  return {{"mean_rmse", or_null(comparison.mean_rmse)},
          {"mean_correlation", or_null(comparison.mean_correlation)},
          {"leads", leads}};
}

}  // namespace precordia::detail

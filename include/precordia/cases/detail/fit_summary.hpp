#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/beat_to_fit.hpp"
#include "precordia/cases/detail/ecg_json.hpp"
#include "precordia/cases/fit.hpp"
#include "precordia/core/version.hpp"
#include "precordia/ecg/detail/filters.hpp"
#include "precordia/io/detail/format_versions.hpp"
#include "precordia/io/table/csv.hpp"

namespace precordia::detail {

// What is said about a fit, for people and in its files.

inline bool is_poor(const Comparison& comparison) {
  constexpr double least_correlation = 0.9, most_rmse = 0.4;
  return comparison.mean_correlation.value_or(0) < least_correlation ||
         comparison.mean_rmse.value_or(1) > most_rmse;
}

inline std::string agreement(const Comparison& comparison) {
  return text("mean correlation ", with_decimals(comparison.mean_correlation.value_or(0), 3),
              ", rmse ", with_decimals(100 * comparison.mean_rmse.value_or(1), 0), "%");
}

inline std::string causes_of_poor_fit(const FitResults& results, FitKind kind,
                                      double qrs_duration) {
  std::string causes;
  if (std::ranges::any_of(results.heart.at_bounds, [](const std::string& bound) {
        return bound.find("amplitude") != std::string::npos;
      }))
    causes += " The ECG's unit or gain may be wrong, as the amplitude is at a bound.";
  if (kind == FitKind::sinus && qrs_duration > 120)
    causes +=
        R"( The QRS is wide: try fit.kind = "focal" for a paced or ectopic beat, or "fusion" for pre-excitation.)";
  if (kind == FitKind::focal)
    causes += R"( The beat may not start at one place: try fit.kind = "sinus" or "fusion".)";
  const auto worst = std::ranges::min_element(
      results.comparison.leads, {},
      [](const Comparison::Lead& lead) { return lead.correlation.value_or(1); });
  return text("the fit is poor, with ", agreement(results.comparison),
              ". Do not rely on this heart.", causes, " The worst lead is ", worst->name,
              ". Electrodes may be exchanged or misplaced, the anatomy may not be this person's, "
              "or the heart may have scar that the case lacks.");
}

/// Over the nodes that the wave reaches.
inline std::optional<double> median_spread(const FittedHeart::Times& times) {
  std::vector<double> values(times.spread.begin(), times.spread.end());
  std::erase(values, -1);
  return values.empty() ? std::nullopt : std::optional(median(values));
}

inline std::vector<std::pair<std::string, std::string>> facts_of(const FitResults& results,
                                                                 const BeatToFit& given) {
  const FittedHeart& heart = results.heart;
  const auto whole = [](const Point& point) -> Point { return point.array().round() + 0.0; };
  std::vector<std::pair<std::string, std::string>> facts{
      {"Measured beat",
       text(given.beats > 1 ? text("the median of ", given.beats) : "one", ", in ",
            given.beat.names.size(), " leads; time 0 is at ", heart.offset, " ms of the record")},
      {"Fit", agreement(results.comparison)},
      {"Leads left out", agreement(heart.left_out)},
      {"Speeds", text("fibre ", with_decimals(heart.velocity.fibre, 2), ", sheet ",
                      with_decimals(heart.velocity.sheet, 2), ", normal ",
                      with_decimals(heart.velocity.normal, 2),
                      heart.fast_layer_velocity > 0
                          ? ", fast layer " + with_decimals(heart.fast_layer_velocity, 2)
                          : "",
                      " m/s")},
      {"Amplitude factor",
       text(with_decimals(heart.amplitude, 2), ", with an intracellular anisotropy of ",
            with_decimals(heart.anisotropy, 1))}};
  if (heart.conduction != Conduction::normal)
    facts.emplace_back("Conduction", heart.conduction == Conduction::lbbb
                                         ? "left bundle branch block"
                                         : "right bundle branch block");
  if (heart.origin)
    facts.emplace_back(
        "Origin",
        text(whole(heart.origin->position), " mm",
             heart.origin->radius
                 ? text(", within ", with_decimals(*heart.origin->radius, 0), " mm at 90%")
                 : ""));
  if (const auto spread = median_spread(heart.activation)) {
    facts.emplace_back("Median spread",
                       text("activation ±", with_decimals(*spread, 0), " ms, repolarisation ±",
                            with_decimals(*median_spread(heart.repolarisation), 0), " ms, at 90%"));
  }
  return facts;
}

inline std::string fit_summary(const FitResults& results, const BeatToFit& given,
                               const FitCase& fit, const std::vector<std::string>& warnings) {
  const FittedHeart& heart = results.heart;
  const auto triple = [](const Point& values) { return Json{values[0], values[1], values[2]}; };
  Json summary{
      {"format_version", fit_version},
      {"precordia", version},
      {"kind", std::array{"sinus", "focal", "fusion"}.at(static_cast<std::size_t>(fit.kind))},
      {"offset_ms", heart.offset},
      {"correlation", or_null(results.comparison.mean_correlation)},
      {"rmse", or_null(results.comparison.mean_rmse)},
      {"poor", results.poor}};
  if (heart.origin) {
    summary["origin"] = triple(heart.origin->position);
    summary["origin_radius_mm"] = or_null(heart.origin->radius);
    for (const Point& place : heart.origin->ensemble)
      summary["ensemble_origins"].push_back(triple(place));
  }
  summary.update(Json{
      {"conduction",
       std::array{"normal", "lbbb", "rbbb"}.at(static_cast<std::size_t>(heart.conduction))},
      {"speeds",
       {{"fibre", heart.velocity.fibre},
        {"sheet", heart.velocity.sheet},
        {"normal", heart.velocity.normal},
        {"fast_layer", heart.fast_layer_velocity > 0 ? Json(heart.fast_layer_velocity) : Json()}}},
      {"amplitude_factor", heart.amplitude},
      {"anisotropy", heart.anisotropy},
      {"at_bounds", heart.at_bounds},
      {"ensemble", fit.ensemble},
      {"seed", fit.seed},
      {"median_spread_ms",
       {{"activation", or_null(median_spread(heart.activation))},
        {"repolarisation", or_null(median_spread(heart.repolarisation))}}},
      {"leads", json_of(results.comparison)["leads"]},
      {"left_out", json_of(heart.left_out)},
      {"beats", given.beats},
      {"rr_ms", or_null(given.rr)},
      {"measurements", json_of(given.measurements)},
      {"warnings", warnings}});
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// The text of spread.csv: a row for each node of the unrefined mesh that the wave reaches.
inline std::string spread_table(const FittedHeart& heart, const std::vector<Point>& nodes) {
  std::string table =
      "node,x,y,z,activation_ms,activation_spread_ms,repolarisation_ms,repolarisation_spread_ms\n";
  for (Index node = 0; node < count(nodes); ++node) {
    if (heart.activation.spread[node] < 0) continue;
    table += std::to_string(node);
    for (const double value :
         {nodes[node].x(), nodes[node].y(), nodes[node].z(), heart.activation.values[node],
          heart.activation.spread[node], heart.repolarisation.values[node],
          heart.repolarisation.spread[node]})
      table += ',' + csv_number(value, 6);
    table += '\n';
  }
  return table;
}

}  // namespace precordia::detail

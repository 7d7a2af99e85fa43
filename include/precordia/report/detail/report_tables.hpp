#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/measurements.hpp"
#include "precordia/io/detail/markup.hpp"

namespace precordia::detail {

/// A measurement, and its range in resting adults.
struct NormalRange {
  std::string_view name, unit;
  std::optional<double> Measurements::* value;
  double low, high;
  int places;
};

inline constexpr std::array<NormalRange, 4> normal_ranges{{
    {"QRS duration", "ms", &Measurements::qrs_duration, 70, 110, 0},
    {"Frontal axis", "degrees", &Measurements::frontal_axis, -30, 90, 0},
    {"QT interval", "ms", &Measurements::qt, 340, 440, 0},
    {"Largest deflection", "mV", &Measurements::largest_deflection, 0.7, 3, 2},
}};

inline std::string number_cell(std::optional<double> value, int places) {
  return "<td>" + (value ? decimals(*value, places) : "&ndash;") + "</td>";
}

/// The value is judged as printed, so that the page never flags a figure inside its range.
inline std::string judged_cell(const Measurements& measurements, const NormalRange& range) {
  const auto value = measurements.*range.value;
  if (!value) return number_cell(value, 0);
  const double scale = std::pow(10, range.places), shown = std::round(*value * scale) / scale;
  if (shown >= range.low && shown <= range.high) return number_cell(shown, range.places);
  return text(R"(<td class="outside">)", decimals(shown, range.places), " <small>",
              shown < range.low ? "low" : "high", "</small></td>");
}

inline std::string card(std::string_view heading, const std::string& body, std::string_view note) {
  return text(R"(<section class="card"><h2>)", heading, R"(</h2><div class="scroll">)", body,
              R"(</div><p class="note">)", note, "</p></section>\n");
}

inline std::string measurements_card(const Measurements& computed,
                                     const std::optional<Measurements>& measured) {
  std::string table = text("<table><tr><th></th><th>Computed</th>",
                           measured ? "<th>Measured</th>" : "", "<th>Normal</th></tr>\n");
  for (const NormalRange& range : normal_ranges) {
    table += text("<tr><th>", range.name, " <small>", range.unit, "</small></th>",
                  judged_cell(computed, range), measured ? judged_cell(*measured, range) : "",
                  "<td>", range.low, " to ", range.high, "</td></tr>\n");
  }
  return card("Measurements", table + "</table>",
              "Automatic, over all leads, on the last complete beat. The ranges are for resting "
              "adults; QT is not corrected for rate. A dash marks what the record does not show.");
}

inline std::string amplitudes_card(const Measurements& measurements) {
  if (measurements.leads.empty()) return "";
  std::string table =
      "<table><tr><th>Lead</th><th>Q</th><th>R</th><th>S</th><th>ST</th><th>T</th></tr>\n";
  for (const auto& lead : measurements.leads) {
    table +=
        text("<tr><th>", lead.name, "</th>", number_cell(lead.q, 2), number_cell(lead.r, 2),
             number_cell(lead.s, 2), number_cell(lead.st, 2), number_cell(lead.t, 2), "</tr>\n");
  }
  return card("Amplitudes", table + "</table>",
              "Computed, in mV from the level at QRS onset. ST is read 60 ms after the J point.");
}

inline std::string comparison_card(const Comparison& comparison, std::string_view heading,
                                   std::string_view note) {
  std::string table = "<table><tr><th>Lead</th><th>Correlation</th><th>Relative rmse</th></tr>\n";
  for (const auto& [name, rmse, correlation] : comparison.leads) {
    table += text("<tr><th>", escaped_markup(name), "</th>", number_cell(correlation, 3),
                  number_cell(rmse, 3), "</tr>\n");
  }
  table += text(R"(<tr class="mean"><th>Mean</th>)", number_cell(comparison.mean_correlation, 3),
                number_cell(comparison.mean_rmse, 3), "</tr></table>");
  return card(heading, table, note);
}

inline std::string comparison_card(const Comparison& comparison) {
  return comparison_card(
      comparison, "Against the measured ECG",
      text("From ", comparison.start, " to ", comparison.end,
           " ms, with no shift or scaling. The rmse is a fraction of the measured lead."));
}

inline std::string facts_card(const std::vector<std::pair<std::string, std::string>>& facts,
                              std::string_view heading = "This run") {
  if (facts.empty()) return "";
  std::string table = R"(<table class="facts">)";
  for (const auto& [name, value] : facts) {
    table +=
        text("<tr><th>", escaped_markup(name), "</th><td>", escaped_markup(value), "</td></tr>\n");
  }
  return card(heading, table + "</table>", "");
}

}  // namespace precordia::detail

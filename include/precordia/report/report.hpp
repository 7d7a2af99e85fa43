#pragma once

#include <Eigen/Core>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/ecg/measurements.hpp"
#include "precordia/ecg/surface_map.hpp"
#include "precordia/io/detail/markup.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/report/detail/report_maps.hpp"
#include "precordia/report/detail/report_script.hpp"
#include "precordia/report/detail/report_style.hpp"
#include "precordia/report/detail/report_tables.hpp"
#include "precordia/report/svg.hpp"

namespace precordia {

/// What a report shows. Any part may be empty, and is then left out.
struct Report {
  std::string title;
  Signals leads;                    ///< with all 12 standard leads, measurements are shown
  std::optional<Signals> measured;  ///< drawn under the leads and compared, on the same time axis
  SurfaceMap activation;            ///< the heart's surface, one frame, in ms; negative for never
  SurfaceMap skin;                  ///< mV
  std::vector<NamedPoint> electrodes;  ///< marked on the skin; RA, LA, LL, V1 and V2 set the view
  std::vector<std::pair<std::string, std::string>> facts;  ///< the rows of a table about the run
  std::vector<std::string> warnings;
};

namespace detail {

/// What a fit adds to the report of its beat.
struct ReportAdditions {
  struct Map {
    std::string heading, note;
    SurfaceMap times;  ///< one frame, in ms; negative for none
  };

  std::string opening;  ///< HTML, above the pictures
  std::string cards;    ///< HTML, above the tables
  std::vector<Map> maps;
  std::vector<NamedPoint> marks;  ///< on the heart's maps, and seen through its wall
};

inline bool has_leads(const Report& report) { return report.leads.values.size() > 0; }
inline bool has_surface(const SurfaceMap& map) {
  return !map.triangles.empty() && map.values.cols() > 0;
}

inline void require_sound_report(const Report& report) {
  if (has_surface(report.skin)) require_sound_map(report.skin, "the body-surface map");
  if (has_surface(report.activation)) require_sound_map(report.activation, "the activation map");
  if (const auto frames = report.activation.values.cols(); frames > 1) {
    throw InputError(text("the activation map has ", frames, " frames: give one."));
  }
  for (const auto& [name, position] : report.electrodes) {
    if (position.allFinite()) continue;
    throw InputError(text("electrode ", name, " is at ", position, ": give a finite position."));
  }
}

inline std::string map_card(std::string_view id, std::string_view heading, bool anatomical,
                            std::string_view note) {
  const auto view = [](std::string_view name, int yaw, int pitch) {
    return text(R"(<button value=")", yaw, ' ', pitch, R"(">)", name, "</button>");
  };
  const std::string views = anatomical ? view("Front", 0, 0) + view("Side", -90, 0) +
                                             view("Back", 180, 0) + view("Above", 0, 90)
                                       : view("Reset: x right, z up", 0, 0);
  return text(R"(<section class="card map" id=")", id, R"("><h2>)", heading,
              R"(</h2><canvas width="720" height="720" role="img" aria-label=")", heading,
              R"("></canvas><div class="views">)", views, R"(</div><div class="bar"></div>)",
              R"(<div class="ticks"><span></span><span></span><span></span></div><p class="note">)",
              "Drag to rotate. ", note, "</p></section>\n");
}

/// The traces, the maps and the data that the script draws them from.
inline std::string pictures(const Report& report, const ReportAdditions& more) {
  const auto anterior = anterior_view(report.electrodes);
  const Eigen::Matrix3d view = anterior.value_or(Eigen::Matrix3d{{1, 0, 0}, {0, 0, 1}, {0, -1, 0}});
  std::string cards;
  std::string data = R"({"times":)" + numbers_json(report.leads.times);
  if (has_leads(report)) {
    cards += card("ECG", ecg_svg(report.leads, report.measured ? &*report.measured : nullptr),
                  "A small square is 1 mm of paper, or 40 ms. Click a trace to go to that time.");
  }
  if (has_surface(report.skin)) {
    cards += map_card("skin", "Body-surface potential", anterior.has_value(),
                      R"(<br><label><input type="checkbox" id="rescale"> )"
                      "Fit the colours to each instant</label>");
    data += R"(,"skin":)" + PackedMap(report.skin, view).json(false, report.electrodes);
  }
  if (has_surface(report.activation)) {
    cards += map_card("activation", "Activation time", anterior.has_value(),
                      "The white line is the wavefront. Grey tissue was never activated.");
    data += R"(,"activation":)" + PackedMap(report.activation, view).json(true, more.marks);
  }
  std::string others;
  for (Index k = 0; k < count(more.maps); ++k) {
    require_sound_map(more.maps[k].times, more.maps[k].heading);
    cards +=
        map_card(text("other", k), more.maps[k].heading, anterior.has_value(), more.maps[k].note);
    others += (k > 0 ? "," : "") + PackedMap(more.maps[k].times, view).json(true, more.marks);
  }
  data += R"(,"others":[)" + others + "]";
  return text(R"(<div><div class="card" id="player"><button id="play">Play</button>)",
              R"(<input type="range" id="slider" min="0" aria-label="Time">)",
              R"(<span id="clock"></span></div>)", "\n", R"(<div class="row">)", cards,
              "</div></div>\n", R"(<script type="application/json" id="data">)", data,
              "}</script>\n");
}

/// A measured ECG that cannot be compared adds a warning: the rest of the report still stands.
inline std::string tables(const Report& report, std::vector<std::string>& warnings) {
  const auto measurements = [](const Signals& leads) {
    return missing_leads(leads.names).empty() ? std::optional(measure(leads)) : std::nullopt;
  };
  std::string cards;
  if (const auto computed = has_leads(report) ? measurements(report.leads) : std::nullopt) {
    cards += measurements_card(*computed,
                               report.measured ? measurements(*report.measured) : std::nullopt);
    cards += amplitudes_card(*computed);
  }
  if (report.measured) {
    try {
      cards += comparison_card(compare(*report.measured, report.leads));
    } catch (const InputError& error) {
      warnings.push_back(text("The measured ECG is not compared: ", error.what()));
    }
  }
  return R"(<div class="row">)" + cards + facts_card(report.facts) + "</div>\n";
}

inline std::string warning_list(const std::vector<std::string>& warnings) {
  std::string items;
  for (const auto& warning : warnings) items += text("<li>", escaped_markup(warning), "</li>\n");
  return items.empty() ? "" : R"(<ul class="warnings" aria-label="Warnings">)" + items + "</ul>\n";
}

inline std::string report_html(const Report& report, const ReportAdditions& more = {}) {
  require_sound_report(report);
  const std::string title = escaped_markup(report.title.empty() ? "Precordia" : report.title);
  auto warnings = report.warnings;
  std::string body = more.opening + pictures(report, more) + more.cards;
  body += tables(report, warnings);
  return text(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>)",
              title, "</title>\n<style>", report_style, "</style></head>\n<body><h1>", title,
              R"(</h1>
<p class="notice">Simulated by Precordia. <strong>Research software, not for diagnosis.</strong></p>
<noscript><p class="warnings">The maps and the slider need JavaScript.</p></noscript>
)",
              warning_list(warnings), body, "<script>", surface_script, player_script,
              "</script>\n</body></html>\n");
}

}  // namespace detail

/// Writes one HTML file that needs no network: the leads on clinical paper, their measurements, and
/// the maps, with a time slider.
inline void write_report(const std::filesystem::path& path, const Report& report) {
  detail::write_atomically(path, detail::report_html(report));
}

}  // namespace precordia

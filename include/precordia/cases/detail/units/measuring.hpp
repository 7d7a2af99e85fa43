#pragma once

#include <iomanip>
#include <string>

#include "precordia/cases/detail/recorded_ecg.hpp"
#include "precordia/cases/files.hpp"

namespace precordia {

// Measuring the file of an ECG.

namespace detail {

inline std::string measurements_table(const Json& found, int group) {
  const auto figure = [](const Json& value, int decimals) {
    return value.is_null() ? "-" : with_decimals(value.get<double>(), decimals);
  };
  std::string table;
  const auto add = [&](const char* name, const char* key, const char* unit, int decimals = 0) {
    table += text(std::left, std::setw(20), name, figure(found[key], decimals),
                  found[key].is_null() ? "" : unit, "\n");
  };
  add("Heart rate", "heart_rate_bpm", " a minute");
  add("QRS onset", "qrs_onset_ms", " ms");
  add("QRS duration", "qrs_duration_ms", " ms");
  add("QT", "qt_ms", " ms");
  add("QTc (Bazett)", "qtc_bazett_ms", " ms");
  add("QTc (Fridericia)", "qtc_fridericia_ms", " ms");
  add("Frontal axis", "frontal_axis_degrees", " degrees");
  add("Largest deflection", "largest_deflection_mv", " mV", 2);
  int number = 0;
  for (const Json& beats : found["groups"]) {
    ++number;
    table += text(std::left, std::setw(20), text("Group ", number), beats["beats"].get<int>(),
                  beats["paced"] == true ? " paced" : "", beats["beats"] == 1 ? " beat" : " beats",
                  ", QRS ", figure(beats["qrs_duration_ms"], 0), " ms, first at ",
                  figure(beats["onsets_ms"][0], 0), " ms",
                  number == group ? " (measured above)" : "", "\n");
  }
  return table;
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION FileMeasurements
measure_file(const std::filesystem::path& ecg, const SignalFormat& format, int group,
             const std::function<void(const std::string&)>& warn) {
  const auto say = [&warn](const std::string& warning) {
    if (warn) warn(warning);
  };
  const std::string file = ecg.string();
  const auto [rhythm, chosen] = detail::reviewed_beats(detail::read_recording_of_ecg(ecg, format),
                                                       file, group, "--group", say);
  if (!chosen.clipped_leads.empty())
    say(detail::text(file, ": the signal is clipped in ", detail::listed(chosen.clipped_leads),
                     ", so the amplitudes there are too small. Record it with a wider range."));

  const detail::Json found = detail::json_of(rhythm, chosen);
  return {chosen, detail::measurements_table(found, group),
          found.dump(2, ' ', false, detail::Json::error_handler_t::replace) + "\n"};
}

}  // namespace precordia

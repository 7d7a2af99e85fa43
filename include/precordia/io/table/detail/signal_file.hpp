#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>
#include <string>

#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/io/table/detail/igb.hpp"
#include "precordia/io/table/detail/run_folder.hpp"
#include "precordia/io/table/detail/sample_grid.hpp"
#include "precordia/io/table/detail/signal_table.hpp"
#include "precordia/io/table/detail/wfdb_reader.hpp"

namespace precordia::detail {

/// The header of the WFDB record that a path names: as itself, by a signal file, or by the record's
/// name. Empty if it names none.
inline std::filesystem::path wfdb_header_of(const std::filesystem::path& path) {
  std::error_code ignored;
  if (extension_of(path) == ".hea") return path;
  if (is_one_of(extension_of(path), ".dat .mat"))
    return file_beside(std::filesystem::path(path).replace_extension(), ".hea");
  return std::filesystem::exists(path, ignored) ? "" : file_beside(path, ".hea");
}

/// Times or names may still be missing.
inline Signals signals_in(const std::filesystem::path& path, const SignalFormat& format) {
  if (extension_of(path) == ".igb") return read_igb(path, format);
  if (const std::filesystem::path header = wfdb_header_of(path); !header.empty()) {
    if (format.time_unit)
      refuse_file(header.string(), "a WFDB record has a rate, and no times. Remove the time_unit.");
    return WfdbReader(header, format).read();
  }
  refuse_table_of_newer_run(path);
  SignalTable table(path.string(), read_text(path), format);
  if (std::optional<Signals> signals = table.read()) return std::move(*signals);
  return SampleGrid(path.string(), table.content(), format).read();
}

inline Signals read_signal_file(const std::filesystem::path& path, const SignalFormat& format) {
  const std::string file = path.string();
  if (format.rate) require_positive(*format.rate, file + ": the rate", "Hz");
  if (format.rate && format.time_unit)
    refuse_file(file, "both a rate and a time_unit are given. Keep one.");
  Signals signals = signals_in(path, format);
  if (format.rate) {
    signals.times.resize(signals.values.rows());
    for (Index i = 0; i < count(signals.times); ++i) signals.times[i] = 1000.0 * i / *format.rate;
  }
  if (signals.times.empty())
    refuse_file(file,
                "there is no header with a time column and its unit. Add a column time_ms, or give "
                "the rate in Hz.");
  if (!format.names.empty()) signals.names = format.names;
  if (count(signals.names) != signals.values.cols())
    refuse_file(file, "there are ", signals.values.cols(), " signals and ", signals.names.size(),
                " names. Give one for each.");
  std::set<std::string> seen;
  for (const std::string& name : signals.names) {
    if (!seen.insert(name).second)
      refuse_file(file, "two signals are named ", in_quotes(name), ": rename or remove one.");
  }
  require_sound_signals(signals, file, format.gaps);
  return signals;
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/ecg/detail/sampling.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/table/csv.hpp"

namespace precordia {
namespace detail {

/// The largest of 1, 2, 5, 10, 20, ... units a mV that keeps the peak within 16 bits. The lowest
/// value, -32768, marks a missing sample and is left unused.
inline double wfdb_gain(double peak) {
  const double most = std::min(32767 / std::max(peak, 1e-9), 1e6);
  const double decade = std::pow(10.0, std::floor(std::log10(most)));
  return decade * (most >= 5 * decade ? 5 : most >= 2 * decade ? 2 : 1);
}

/// The step of even times. For uneven ones it is their median step, but no less than a hundredth
/// of the mean.
inline double wfdb_step(const std::vector<double>& times) {
  if (times.size() < 2) return 1;
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  std::sort(steps.begin(), steps.end());
  const double mean = (times.back() - times.front()) / count(steps);
  if (steps.back() - steps.front() <= 1e-4 * mean) return mean;
  return std::max(steps[steps.size() / 2], mean / 100);
}

/// A name on one line, and short enough for the 255 characters that a line may have.
inline std::string wfdb_description(const std::string& name) {
  std::string description = name.substr(0, 80);
  for (char& letter : description) {
    if (letter < ' ' || letter > '~') letter = '_';
  }
  return description;
}

}  // namespace detail

/// Writes a WFDB record, as ECG tools read it: the header, whose name ends in .hea, and beside it
/// the samples in format 16, as .dat. All signals share the finest round gain at which none clips.
/// Uneven times are resampled linearly.
inline void write_wfdb(const std::filesystem::path& header, const Signals& signals) {
  using detail::count, detail::csv_number, detail::text;
  const std::string record = header.stem().string();
  if (header.extension() != ".hea" || record.size() > 50 ||
      detail::lower_case(record).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") !=
          std::string::npos) {
    throw InputError(
        text(header.string(),
             ": name a WFDB header with up to 50 letters, digits and underscores, and .hea."));
  }
  detail::require_sound_signals(signals, header.string());
  if (signals.values.size() == 0)
    throw InputError(
        text(header.string(), " is not written: give at least one sample of one signal."));

  const double start = signals.times.front();
  const double step = detail::wfdb_step(signals.times);
  const auto samples = static_cast<std::int64_t>((signals.times.back() - start) / step + 1e-6) + 1;
  const double gain = detail::wfdb_gain(signals.values.cwiseAbs().maxCoeff());
  std::vector<long> firsts(signals.names.size());
  std::vector<std::uint16_t> sums(signals.names.size());
  std::string data;
  for (std::int64_t sample = 0; sample < samples; ++sample) {
    const Eigen::RowVectorXd frame =
        detail::signals_at(signals, start + static_cast<double>(sample) * step);
    for (Index signal = 0; signal < count(signals.names); ++signal) {
      const long value = std::lround(frame[signal] * gain);
      if (sample == 0) firsts[signal] = value;
      sums[signal] += static_cast<std::uint16_t>(value);
      data += static_cast<char>(value & 0xFF);
      data += static_cast<char>((value >> 8) & 0xFF);
    }
  }

  std::string lines =
      text(record, ' ', signals.names.size(), ' ', csv_number(1000 / step), ' ', samples, '\n');
  for (Index signal = 0; signal < count(signals.names); ++signal) {
    // File, format, gain(baseline)/unit, bits, zero, first sample, checksum, block size, name.
    lines += text(record, ".dat 16 ", csv_number(gain), "(0)/mV 16 0 ", firsts[signal], ' ',
                  static_cast<std::int16_t>(sums[signal]), " 0 ",
                  detail::wfdb_description(signals.names[signal]), '\n');
  }
  if (start != 0) lines += text("# The first sample is at ", csv_number(start), " ms.\n");
  detail::write_atomically(std::filesystem::path(header).replace_extension(".dat"), data);
  detail::write_atomically(header, lines);
}

}  // namespace precordia

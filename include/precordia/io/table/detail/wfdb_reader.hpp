#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/io/table/detail/table_cells.hpp"
#include "precordia/io/table/detail/wfdb_header.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

/// The width of a sample in a format of signal(5), or 0 if it is not one that is read.
inline int wfdb_bits(int format) {
  if (format == 8 || format == 80) return 8;
  if (format == 16 || format == 61 || format == 160) return 16;
  return format == 212 ? 12 : format == 24 || format == 32 ? format : 0;
}

/// A signal file's numbers in order. Those of format 8 are still differences.
inline NumberArray decode_wfdb(std::string_view bytes, int format) {
  const auto size = static_cast<std::size_t>(wfdb_bits(format) / 8);
  if (format == 80 || format == 160) {
    NumberArray numbers = decode_numbers(bytes, BinaryType::natural(size), std::endian::little);
    for (double& number : numbers) number -= format == 80 ? 128 : 32768;
    return numbers;
  }
  if (format != 212)
    return decode_numbers(bytes, BinaryType::integer(size),
                          format == 61 ? std::endian::big : std::endian::little);
  // Two samples share three bytes. The middle one has the high bits of both, the first's below.
  NumberArray numbers(2 * bytes.size() / 3);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const auto byte = [&](std::size_t k) {
      return static_cast<unsigned char>(bytes[i / 2 * 3 + k]);
    };
    const int value = i % 2 == 0 ? byte(0) + 256 * (byte(1) % 16) : byte(2) + 256 * (byte(1) / 16);
    numbers[i] = value < 2048 ? value : value - 4096;
  }
  return numbers;
}

/// Reads a WFDB record. Signals that are not potentials, such as pressures, are left out, and
/// those with several samples in a frame are averaged over it.
class WfdbReader {
 public:
  WfdbReader(std::filesystem::path path, SignalFormat format)
      : path_(std::move(path)), format_(std::move(format)), header_(read_wfdb_header(path_)) {}

  Signals read() && {
    for (auto first = header_.signals.begin(); first != header_.signals.end();) {
      const auto last = std::find_if(first, header_.signals.end(),
                                     [&](const WfdbSignal& s) { return s.file != first->file; });
      if (std::any_of(first, last, [this](const WfdbSignal& s) { return scale_of(s).has_value(); }))
        read_file({first, last});
      first = last;
    }
    if (traces_.empty()) fail("no signal is in mV, uV or V. Give a record that has an ECG.");
    const Index samples = count(*std::ranges::min_element(
        traces_, {}, [](const NumberArray& trace) { return trace.size(); }));
    Signals signals{.names = std::move(names_), .values = Eigen::MatrixXd(samples, count(traces_))};
    for (Index i = 0; i < samples; ++i)
      signals.times.push_back(header_.start + 1000.0 * i / header_.rate);
    for (Index k = 0; k < count(traces_); ++k)
      std::copy_n(traces_[k].begin(), samples, signals.values.col(k).begin());
    return signals;
  }

 private:
  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    refuse_file(path_.string(), parts...);
  }

  /// The mV in a signal's unit.
  [[nodiscard]] std::optional<double> scale_of(const WfdbSignal& signal) const {
    const std::optional<double> stated = unit_size(column_voltages, cell_unit(signal.unit));
    return stated && format_.unit ? size_of(format_.unit) : stated;
  }

  [[nodiscard]] std::string bytes_of(const std::string& file) {
    if (file.find_first_of("/\\") != std::string::npos || std::ranges::count(files_, file) > 0)
      fail("the signal file ", in_quotes(file),
           " must lie beside the header, with its signals listed together.");
    files_.push_back(file);
    try {
      return read_bytes(path_.parent_path() / file);
    } catch (const InputError& error) {
      fail("its signal file ", error.what());
    }
  }

  /// The signals of one file, which holds them frame by frame.
  void read_file(std::span<const WfdbSignal> signals) {
    const WfdbSignal& first = signals.front();
    std::size_t width = 0;
    for (const WfdbSignal& signal : signals) {
      width += signal.samples_in_frame;
      if (wfdb_bits(signal.format) > 0 && signal.format == first.format) continue;
      fail(in_quotes(signal.name), " has format ", signal.format,
           ". Convert the record, so that each file has one of the formats 8, 16, 24, 32, 61, 80, "
           "160 and 212.");
    }
    const std::string bytes = bytes_of(first.file);
    const NumberArray numbers = decode_wfdb(
        std::string_view(bytes).substr(std::min<std::size_t>(first.offset, bytes.size())),
        first.format);
    const std::size_t held = numbers.size() / width;
    const std::size_t frames = header_.frames > 0 ? header_.frames : held;
    if (held < frames || held == 0)
      fail(first.file, " holds ", held, " samples of each signal, and the header announces ",
           header_.frames, ". Copy it again.");
    std::size_t position = 0;
    for (const WfdbSignal& signal : signals) {
      NumberArray own;
      for (std::size_t frame = 0; frame < frames; ++frame)
        own.insert(own.end(), numbers.data() + frame * width + position,
                   numbers.data() + frame * width + position + signal.samples_in_frame);
      position += signal.samples_in_frame;
      if (scale_of(signal)) add(signal, std::move(own));
    }
  }

  void add(const WfdbSignal& signal, NumberArray numbers) {
    if (signal.format == 8) {
      numbers.front() += signal.first_value;
      std::partial_sum(numbers.begin(), numbers.end(), numbers.begin());
    }
    require_checksum(signal, numbers);
    constexpr double usual_gain = 200;
    const double factor = *scale_of(signal) / (signal.gain != 0 ? signal.gain : usual_gain);
    const double missing = -std::ldexp(1, wfdb_bits(signal.format) - 1);
    const std::size_t frames = numbers.size() / signal.samples_in_frame;
    if (std::cmp_less_equal(frames, signal.skew))
      fail(in_quotes(signal.name), " has a skew of ", signal.skew,
           " samples, which leaves none. Correct the header.");
    NumberArray& trace = traces_.emplace_back(frames - signal.skew);
    for (std::size_t i = 0; i < trace.size() * signal.samples_in_frame; ++i) {
      const double number =
          numbers[i + static_cast<std::size_t>(signal.skew) * signal.samples_in_frame];
      const bool is_missing = number == missing && signal.format != 8;
      if (is_missing && !format_.gaps)
        fail("sample ", i, " of ", in_quotes(signal.name),
             " is marked as missing. Cut out a stretch that has no gap, as with WFDB's snip.");
      trace[i / signal.samples_in_frame] +=
          is_missing ? std::numeric_limits<double>::quiet_NaN()
                     : (number - signal.baseline) * factor / signal.samples_in_frame;
    }
    // Some databases call every signal "ECG".
    names_.push_back(std::ranges::count(names_, signal.name) > 0
                         ? text(signal.name, " (", names_.size() + 1, ")")
                         : signal.name);
  }

  /// Writers that do not work out a checksum give 0.
  void require_checksum(const WfdbSignal& signal, const NumberArray& numbers) const {
    if (signal.checksum.value_or(0) == 0 || header_.frames == 0 || signal.skew > 0) return;
    std::uint16_t sum = 0;
    for (const double number : numbers)
      sum += static_cast<std::uint16_t>(static_cast<std::int64_t>(number));
    if (sum == static_cast<std::uint16_t>(*signal.checksum)) return;
    fail("the samples of ", in_quotes(signal.name), " in ", signal.file, " have the checksum ",
         static_cast<std::int16_t>(sum), ", not ", *signal.checksum,
         ". Copy both files again or, if they were edited on purpose, set the checksum to 0.");
  }

  std::filesystem::path path_;
  SignalFormat format_;
  WfdbHeader header_;
  std::vector<std::string> files_;
  std::vector<std::string> names_;
  std::vector<NumberArray> traces_;  // mV
};

}  // namespace precordia::detail

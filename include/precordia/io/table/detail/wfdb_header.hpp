#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/io/detail/line_reader.hpp"
#include "precordia/io/detail/number_array.hpp"

namespace precordia::detail {

/// One signal of a WFDB record, after header(5) of the WFDB Applications Guide.
struct WfdbSignal {
  std::string file;
  int format = 0;
  int samples_in_frame = 1;
  int skew = 0;     ///< the frames in the file that come before its first
  int offset = 0;   ///< the bytes in the file that come before the samples
  double gain = 0;  ///< 0 if it is not calibrated
  double baseline = 0;
  std::string unit = "mV";
  int first_value = 0;
  std::optional<int> checksum;
  std::string name;
};

struct WfdbHeader {
  double rate = 250;  ///< of frames, Hz
  Index frames = 0;   ///< 0 if it is not stated
  double start = 0;   ///< ms, as write_wfdb notes it
  std::vector<WfdbSignal> signals;
};

/// Takes the text from the last `mark` on off a word, and gives it without the mark.
inline std::optional<std::string_view> take_suffix(std::string_view& word, char mark) {
  const std::size_t at = word.rfind(mark);
  if (at == std::string_view::npos) return std::nullopt;
  const std::string_view suffix = word.substr(at + 1);
  word = word.substr(0, at);
  return suffix;
}

/// The line is: file format[xN][:skew][+offset] gain[(baseline)][/unit] bits zero first checksum
/// block name. It may stop after any word from the second on.
inline WfdbSignal read_wfdb_signal(const LineReader& line, std::size_t number) {
  WfdbSignal signal{.file = std::string(line[0]), .name = text("signal ", number)};
  const auto natural = [&line](std::optional<std::string_view> part, int usual, int least) {
    const std::optional<int> value = part ? parse_number<int>(*part) : usual;
    if (!value || *value < least) line.unexpected(1, "a format such as 16, 212 or 16x2:1+24");
    return *value;
  };
  std::string_view format = line[1];
  signal.offset = natural(take_suffix(format, '+'), 0, 0);
  signal.skew = natural(take_suffix(format, ':'), 0, 0);
  signal.samples_in_frame = natural(take_suffix(format, 'x'), 1, 1);
  signal.format = natural(format, 0, 0);

  signal.baseline = signal.first_value = line.size() > 4 ? line.whole(4) : 0;
  if (line.size() > 5) signal.first_value = line.whole(5);
  if (line.size() > 6) signal.checksum = line.whole(6);
  for (std::size_t word = 8; word < line.size(); ++word)
    signal.name = (word == 8 ? "" : signal.name + ' ') + std::string(line[word]);
  if (line.size() < 3) return signal;

  const auto real = [&line](std::string_view part) {
    const std::optional<double> value = parse_number<double>(part);
    if (!value || !std::isfinite(*value)) line.unexpected(2, "a gain such as 200 or 200(0)/mV");
    return *value;
  };
  std::string_view gain = line[2];
  if (const std::size_t slash = gain.find('/'); slash != std::string_view::npos) {
    signal.unit = gain.substr(slash + 1);
    gain = gain.substr(0, slash);
  }
  if (const auto baseline = take_suffix(gain, '('))
    signal.baseline = real(baseline->substr(0, baseline->find(')')));
  signal.gain = real(gain);
  return signal;
}

inline WfdbHeader read_wfdb_header(const std::filesystem::path& path) {
  WfdbHeader header;
  const std::string content = read_text(path);
  constexpr std::string_view note = "# The first sample is at ";
  if (const std::size_t at = content.find(note); at != std::string::npos) {
    const std::string_view rest = std::string_view(content).substr(at + note.size());
    header.start = parse_number<double>(rest.substr(0, rest.find(" ms."))).value_or(0);
  }
  LineReader line(path.string(), content);
  line.require_next();
  if (line[0].find('/') != std::string_view::npos)
    line.scanner().fail("the record has several segments. Name the header of one segment.");
  const Index size = line.announced(1, 2, "signals");
  if (size == 0) line.unexpected(1, "at least one signal");
  if (line.size() > 2) {
    header.rate = parse_number<double>(line[2].substr(0, line[2].find('/'))).value_or(0);
    if (!(header.rate > 0) || !std::isfinite(header.rate))
      line.unexpected(2, "a positive rate, in Hz,");
  }
  if (line.size() > 3) header.frames = line.whole(3);
  if (header.frames < 0) line.unexpected(3, "a count of samples");
  while (count(header.signals) < size) {
    line.require_next();
    header.signals.push_back(read_wfdb_signal(line, header.signals.size()));
  }
  line.require_end();
  return header;
}

}  // namespace precordia::detail

#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/core/signals.hpp"
#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

/// Parses openCARP's IGB: 1,024 bytes of key:value words, then t frames of x y z numbers.
/// A value is its number times `facteur`, plus `zero`.
class IgbReader {
 public:
  IgbReader(Scanner in, SignalFormat format) : in_(std::move(in)), format_(std::move(format)) {
    Scanner header(in_.file(), std::string(in_.take(1024)));
    while (!header.at_end()) {
      const std::string word = lower_case(header.word());
      const std::size_t colon = word.find(':');
      if (word.starts_with('#') || word.starts_with("comment")) {
        header.rest_of_line();
      } else if (colon != std::string::npos) {
        settings_.emplace(word.substr(0, colon),
                          word.substr(colon + 1, word.find('\0', colon) - colon - 1));
      }
    }
  }

  Signals read() && {
    const double points = size("x", 0) * size("y", 1) * size("z", 1);
    const double steps = size("t", 1);
    const BinaryType type = number_type(points * steps);
    const double frame_bytes = points * static_cast<double>(type.size);
    const double extra = static_cast<double>(in_.remaining()) - steps * frame_bytes;
    if (points >= 0x1p31 || (extra != 0 && !(extra == 1 && in_.ahead().ends_with('\f')))) {
      refuse_file(in_.file(), "the header announces ", steps, " frames of ", points,
                  " values, but the file holds ",
                  static_cast<double>(in_.remaining()) / frame_bytes,
                  ". Copy it again or, if the run ended early, correct t and dim_t with igbhead.");
    }
    const std::endian order = byte_order();
    const double unit = format_.unit ? *size_of(format_.unit) : unit_of("unites", "v");
    const double factor = unit * real("facteur", 1);
    const double offset = unit * real("zero", 0);
    const auto nodes = static_cast<Index>(points);
    Signals signals{.times = times(static_cast<Index>(steps))};
    signals.values.resize(count(signals.times), nodes);
    for (Index step = 0; step < count(signals.times); ++step) {
      const NumberArray frame = decode_numbers(in_.take(nodes * type.size), type, order);
      for (Index node = 0; node < nodes; ++node) {
        const double value = signals.values(step, node) = frame[node] * factor + offset;
        if (std::isfinite(value)) continue;
        refuse_file(in_.file(), "node ", node, " is ", value, " at ", signals.times[step],
                    " ms: give finite values.");
      }
    }
    for (Index node = 0; node < nodes; ++node) signals.names.push_back('n' + std::to_string(node));
    return signals;
  }

 private:
  [[nodiscard]] std::string setting(const std::string& key) const {
    const auto found = settings_.find(key);
    return found == settings_.end() ? "" : found->second;
  }

  [[noreturn]] void refuse(const std::string& key, std::string_view wanted) const {
    refuse_file(in_.file(), "the IGB header gives ", key, " as ", in_quotes(setting(key)),
                ": it must be ", wanted, ".");
  }

  [[nodiscard]] double real(const std::string& key, double usual) const {
    if (setting(key).empty()) return usual;
    const auto value = parse_number<double>(setting(key));
    if (!value || !std::isfinite(*value)) refuse(key, "a finite number");
    return *value;
  }

  [[nodiscard]] double size(const std::string& key, double usual) const {
    const double value = real(key, usual);
    if (value < 1 || !is_index_below(value, 0x1p31)) refuse(key, "a count from 1 to 2147483647");
    return value;
  }

  [[nodiscard]] BinaryType number_type(double values) const {
    const std::string name = setting("type");
    if (name == "float" || name == "double") return BinaryType::real(name == "float" ? 4 : 8);
    if (name == "char" || name == "short" || name == "int")
      return BinaryType::integer(name == "char" ? 1 : name == "short" ? 2 : 4);
    if (name == "byte" || name == "ushort" || name == "uint")
      return BinaryType::natural(name == "byte" ? 1 : name == "ushort" ? 2 : 4);
    if (name != "long")
      refuse("type", "a scalar type: byte, char, short, ushort, int, uint, long, float or double");
    // It is as long as on the machine that wrote it.
    return BinaryType::integer(static_cast<double>(in_.remaining()) < 8 * values ? 4 : 8);
  }

  [[nodiscard]] std::endian byte_order() const {
    if (setting("systeme") == "big_endian") return std::endian::big;
    if (setting("systeme") != "little_endian") refuse("systeme", "little_endian or big_endian");
    return std::endian::little;
  }

  /// The size of a unit in thousandths of `base`, which are the default.
  [[nodiscard]] double unit_of(const std::string& key, const std::string& base) const {
    const std::string unit = setting(key);
    if (unit.empty() || unit == 'm' + base) return 1;
    if (unit != base && unit != 'u' + base)
      refuse(key, base == "s" ? "ms, s or us" : "mV, V or uV");
    return unit == base ? 1e3 : 1e-3;
  }

  /// dim_t spans from the first frame to the last or, in older files, a step further.
  [[nodiscard]] std::vector<double> times(Index frames) const {
    const double span = real("dim_t", 0);
    const double step =
        real("inc_t", span == 0 && format_.rate ? 1 : span / std::max(frames - 1, 1));
    if (frames > 1 && step <= 0)
      refuse("inc_t", "the time between frames, unless dim_t gives their duration");
    if (frames > 1 && span > 0 &&
        std::abs(span - step * (frames - 1)) > 1.001 * step + 1e-4 * span) {
      refuse("dim_t", text("inc_t times one less than t, which is ", step * (frames - 1),
                           ". Correct the wrong one with igbhead"));
    }
    const double unit = format_.time_unit ? *size_of(format_.time_unit) : unit_of("unites_t", "s");
    const double start = real("org_t", 0);
    std::vector<double> result(frames);
    for (Index i = 0; i < frames; ++i) {
      result[i] = unit * (start + i * step);
      if (!std::isfinite(result[i]) || (i > 0 && result[i] <= result[i - 1]))
        refuse("org_t", "a time from which the steps can be told apart");
    }
    return result;
  }

  Scanner in_;
  SignalFormat format_;
  std::map<std::string, std::string> settings_;
};

/// Reads a scalar field in time, in ms and mV. Node i is the signal "n<i>".
inline Signals read_igb(const std::filesystem::path& path, const SignalFormat& format = {}) {
  return IgbReader(Scanner(path.string(), read_bytes(path)), format).read();
}

}  // namespace precordia::detail

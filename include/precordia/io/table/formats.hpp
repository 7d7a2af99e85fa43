#pragma once

#include <optional>
#include <string>
#include <vector>

#include "precordia/core/units.hpp"

namespace precordia {

enum class VoltageUnit { millivolt, microvolt, volt };

enum class TimeUnit { millisecond, second, microsecond };

/// What a file of signals does not say. Each that is given also replaces what the file does say.
struct SignalFormat {
  std::optional<VoltageUnit> unit;
  std::optional<TimeUnit> time_unit;
  std::optional<double> rate;      ///< Hz; the first sample is then at time 0
  std::vector<std::string> names;  ///< of the signals, in the file's order
  bool gaps = false;  ///< a missing sample becomes NaN, as find_beats takes it, and is not refused
};

/// The same for a file of electrodes or probes.
struct PointFormat {
  std::optional<LengthUnit> unit;
  std::vector<std::string> names;  ///< in the file's order
  bool numbered = false;           ///< in place of `names`: E1, E2 and so on
};

namespace detail {

/// In mV.
inline std::optional<double> size_of(std::optional<VoltageUnit> unit) {
  if (!unit) return std::nullopt;
  return *unit == VoltageUnit::millivolt ? 1 : *unit == VoltageUnit::volt ? 1e3 : 1e-3;
}

/// In ms.
inline std::optional<double> size_of(std::optional<TimeUnit> unit) {
  if (!unit) return std::nullopt;
  return *unit == TimeUnit::millisecond ? 1 : *unit == TimeUnit::second ? 1e3 : 1e-3;
}

}  // namespace detail

}  // namespace precordia

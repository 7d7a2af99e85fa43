#pragma once

#include <optional>
#include <string>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/signals.hpp"

namespace precordia::detail {

// Signs that a file's potentials are not in mV, or its times not in ms. Each gives what is wrong,
// to follow the file's name, and ends by naming the setting that states the unit.

/// What is plausible for one kind of signal: its span from lowest to highest, in mV.
struct SignalScale {
  const char* kind;
  double least, most;
  bool may_be_normalised = false;  ///< to run from 0 to 1, as in simple ionic models
};

inline constexpr SignalScale ecg_scale{"an ECG", 0.02, 40};
inline constexpr SignalScale vm_scale{"a transmembrane potential", 0.25, 1000, true};
inline constexpr SignalScale heart_potential_scale{"a potential on the heart", 0.15, 500};

inline std::optional<std::string> doubt_about_voltages(const Signals& signals,
                                                       const SignalScale& scale,
                                                       const std::string& setting) {
  if (signals.values.size() == 0) return std::nullopt;
  // An ECG's leads may each have an offset, and a field may have one frame only.
  const Eigen::MatrixXd& values = signals.values;
  const double whole = values.maxCoeff() - values.minCoeff();
  const double in_time = (values.colwise().maxCoeff() - values.colwise().minCoeff()).maxCoeff();
  const double span = in_time > 0 ? in_time : whole;
  const bool small =
      whole > 0 && span < scale.least && values.cwiseAbs().maxCoeff() < 10 * scale.least;
  if (scale.may_be_normalised && !small && span > 0.8 && values.minCoeff() > -0.2 &&
      values.maxCoeff() < 2)
    return text(": runs from ", rounded(values.minCoeff()), " to ", rounded(values.maxCoeff()),
                " mV. If it has no unit, scale it to mV, from about -85 to 25.");
  if (!small && span <= scale.most) return std::nullopt;
  return text(": spans ", rounded(span), " mV, which is too ", small ? "little" : "much", " for ",
              scale.kind, ". If its unit is the ", small ? "V" : "µV", ", set ", setting, " to \"",
              small ? "V" : "uV", "\".");
}

/// In seconds, the times of 100 samples a second are 0.01 apart.
inline std::optional<std::string> doubt_about_times(const Signals& signals,
                                                    const std::string& setting) {
  if (signals.times.size() < 2) return std::nullopt;
  const double length = signals.times.back() - signals.times.front();
  const double step = length / (count(signals.times) - 1);
  if (step > 0.0101 && length >= 1) return std::nullopt;
  return text(": lasts ", rounded(length), " ms, with a sample every ", rounded(step),
              " ms. If its times are in seconds, set ", setting, " to \"s\".");
}

}  // namespace precordia::detail

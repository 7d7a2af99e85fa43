#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/cases/run.hpp"
#include "precordia/fit/fitted_heart.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia {

/// Where a fit writes, and how its caller follows it.
struct FitOptions {
  /// For the output folder, and for the run of the fitted case that ends the fit. A fit cannot be
  /// resumed.
  RunOptions run;
  SignalFormat format;  ///< of the ECG's file
  /// Each rank calls it for its own share of a stage, so it must not communicate.
  std::function<void(std::string_view stage, double fraction)> on_progress;
};

/// What a fit found. All ranks have the same values.
struct FitResults {
  FittedHeart heart;
  Case fitted;            ///< the case with this heart, as in fitted.toml
  CaseResults run;        ///< of that case
  Signals measured;       ///< the median beat, on the run's time axis
  Comparison comparison;  ///< of the run with that beat
  bool poor = false;      ///< a warning then gives the likely causes
  std::vector<std::pair<std::string, std::string>> facts;  ///< for people, each with its heading
  std::vector<std::string> warnings;  ///< which the communicator's handler has had too
  std::string summary;                ///< the text of fit.json
};

/// Collective. Fits the case's heart to a recorded ECG or body-surface map, as its [fit] table
/// asks, and runs the fitted case. docs/fitting.md has the method, and how far the result can be
/// trusted.
PRECORDIA_CASES_FUNCTION FitResults fit_case(const Case& study, const Signals& ecg,
                                             const Communicator& comm,
                                             const FitOptions& options = {});

/// The same for the file of an ECG.
PRECORDIA_CASES_FUNCTION FitResults fit_case(const Case& study, const std::filesystem::path& ecg,
                                             const Communicator& comm,
                                             const FitOptions& options = {});

}  // namespace precordia

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/core/timings.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/measurements.hpp"
#include "precordia/ecg/surface_map.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/tissue/tuned_speed.hpp"

namespace precordia {

/// What a run of a case found. What the case does not compute is empty. All ranks have the same
/// values, but for the fields on `space` and the timings.
struct CaseResults {
  struct Probe {
    std::string name;
    std::optional<double> activation_time;  ///< ms; empty if it has not activated
  };

  bool completed = false;  ///< false if the run was asked to stop
  double time = 0;         ///< ms, at which it ended

  Signals potentials;  ///< of the electrodes, from the start, even if the run was resumed
  Signals ecg;         ///< the 12 leads
  std::optional<Measurements> measurements;
  std::optional<Comparison> comparison;  ///< with output.measured
  /// The body-surface maps. With an output folder, which holds them all, at most 250 are here.
  SurfaceMap maps;
  std::vector<Probe> probes;

  /// The heart's. The next four have a row for each of this rank's unknowns; see Space::gather.
  std::optional<Space> space;
  Vector vm;                    ///< mV, at `time`
  Vector activation_times;      ///< ms; -1 if never
  Vector repolarisation_times;  ///< ms; -1 if never
  Eigen::MatrixXd lead_fields;  ///< with output.lead_fields; a column for each electrode

  std::vector<TunedSpeed> speeds;
  Timings timings;
  std::vector<std::string> warnings;  ///< which the communicator's handler has had too
  std::string summary;                ///< the text of run.json
  std::vector<TunedSpeed> region_speeds;
};

}  // namespace precordia

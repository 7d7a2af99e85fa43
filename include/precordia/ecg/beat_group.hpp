#pragma once

#include <string>
#include <vector>

#include "precordia/ecg/measurements.hpp"

namespace precordia {

/// The beats of one shape in a record.
struct BeatGroup {
  std::vector<double> onsets;  ///< ms: of each QRS in the record
  /// Their median at each ms, without hum, wander and pacing spikes, and zero just before its QRS.
  /// It lies where the first whole beat of the group does.
  Signals median;
  /// Of the median. The axis needs two limb leads, and the amplitudes need V1 to V6 as well.
  Measurements measurements;
  bool paced = false;  ///< most follow a pacing spike, which then counts as the QRS's onset
  std::vector<std::string> clipped_leads;  ///< those that reach the recorder's limit in most beats
};

}  // namespace precordia

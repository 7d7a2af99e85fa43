#pragma once

#include <functional>
#include <vector>

#include "precordia/fem/space.hpp"

namespace precordia {

/// The Vm of an earlier run, at every unknown of its heart. Recorded replays it, so that one EP
/// solution serves any number of positions and torsos. VmRecorder and read_recording make one.
struct Recording {
  std::vector<double> times;  ///< ms, increasing
  /// Collective. A frame, by its position in `times`, at this rank's unknowns of a space. It throws
  /// if the space is not like the one that was recorded.
  std::function<Vector(Index, const Space&)> frame;
};

}  // namespace precordia

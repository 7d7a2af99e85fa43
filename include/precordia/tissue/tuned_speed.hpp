#pragma once

#include <string>

namespace precordia {

/// A speed of the healthy tissue or of a region, and the conductivity that gives it to a wave
/// that the mesh resolves.
struct TunedSpeed {
  std::string direction;    ///< "fibre", "sheet", "normal" or "fast layer"
  double target = 0;        ///< m/s
  double reached = 0;       ///< m/s
  double conductivity = 0;  ///< of the monodomain, S/m
  int region = 0;           ///< counted from 1; 0 for the tissue outside all regions
};

}  // namespace precordia

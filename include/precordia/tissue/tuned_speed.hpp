#pragma once

#include <string>

namespace precordia {

/// A speed that was asked for, and what a planar wave reached on the run's own mesh.
struct TunedSpeed {
  std::string direction;    ///< "fibre", "sheet", "normal" or "fast layer"
  double target = 0;        ///< m/s
  double reached = 0;       ///< m/s
  double conductivity = 0;  ///< of the monodomain, S/m
};

}  // namespace precordia

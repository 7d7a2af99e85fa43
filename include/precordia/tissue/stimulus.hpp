#pragma once

#include <string>

#include "precordia/anatomy/zone.hpp"

namespace precordia {

/// A transmembrane current into a zone. Times are in ms.
struct Stimulus {
  Zone zone;
  double start = 0;
  double duration = 2;
  double period = 0;      ///< 0 for a single pulse
  double amplitude = 50;  ///< mV/ms; positive depolarises
  std::string label;      ///< names it in messages
};

/// Which bundle branches reach the ventricles.
enum class Conduction { normal, lbbb, rbbb };

}  // namespace precordia

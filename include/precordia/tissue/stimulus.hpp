#pragma once

#include <optional>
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

/// A place where the conduction system, or a focus, excites the muscle.
struct EarlySite {
  Point centre = Point::Zero();     ///< mm, in the axes of the heart's mesh
  double radius = 4;                ///< mm
  double start = 0;                 ///< ms
  std::optional<Ventricle> branch;  ///< the bundle branch that feeds it; none for a focus
};

/// Which bundle branches reach the ventricles.
enum class Conduction { normal, lbbb, rbbb };

}  // namespace precordia

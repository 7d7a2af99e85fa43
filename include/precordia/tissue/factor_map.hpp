#pragma once

#include <map>
#include <string>
#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia {

/// A factor that varies smoothly over the heart, such as a fit gives.
///
/// Its logarithm is the mean of those of the points, with weights exp(-d² / 2 width²) for the
/// distances d, plus a part that is linear through the wall.
struct FactorMap {
  struct Factor {
    Point at = Point::Zero();  ///< mm, in the axes of the heart's mesh
    double value = 1;
  };

  std::vector<Factor> points;
  double width = 10;      ///< mm
  double transmural = 1;  ///< the factor at the epicardium, over that at the endocardium
};

/// Multiplies cell parameters, by name, before any region changes them: each by its `scale`, and by
/// the local factor raised to its power.
struct ParameterMap {
  FactorMap factors;
  std::map<std::string, double> powers;
  std::map<std::string, double> scale;
};

}  // namespace precordia

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "precordia/ecg/comparison.hpp"
#include "precordia/fit/detail/fit_kind.hpp"
#include "precordia/linalg/layout.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia {

/// What a fit has found. Its times are in ms, and start just before the first muscle fires.
struct FittedHeart {
  /// The origin of a focal or fusion beat, in mm and in the axes of the heart's mesh.
  struct Origin {
    Point position = Point::Zero();
    /// Of the ball around it that is meant to hold the origin with a chance of 90%.
    std::optional<double> radius;
    std::vector<Point> ensemble;  ///< where the members have put it
  };

  /// A time at each node of the unrefined mesh; -1 where the wave does not come.
  struct Times {
    Vector values;
    /// Half the width of the 90% interval around each value. It is empty without an ensemble.
    Vector spread;
  };

  double offset = 0;  ///< the time in the measured record that is 0 here
  Conduction conduction = Conduction::normal;
  /// The focus is the one without a branch. Those of a blocked branch have usual times.
  std::vector<EarlySite> early_sites;
  Velocity velocity;
  double fast_layer_velocity = 0;  ///< m/s
  FactorMap speed_map;
  ParameterMap parameter_map;
  double amplitude = 1;   ///< the factor on the mean of the case's intracellular conductivities
  double anisotropy = 1;  ///< of those: along the fibre, over across it
  Intracellular intra;    ///< with both of these
  Extracellular extra;    ///< changed so that the sums stay as they were
  std::optional<Origin> origin;
  Times activation;
  Times repolarisation;
  Comparison left_out;  ///< each measured lead against its prediction from the others
  std::vector<std::string> at_bounds;  ///< a sentence for each variable that has reached one
};

}  // namespace precordia

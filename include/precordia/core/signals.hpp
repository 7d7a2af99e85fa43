#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace precordia {

/// Named signals on a common time axis: ECG leads, electrode potentials or a recorded field.
struct Signals {
  std::vector<double> times;       ///< ms, increasing
  std::vector<std::string> names;  ///< one for each column
  Eigen::MatrixXd values;          ///< mV; a row for each time
};

}  // namespace precordia

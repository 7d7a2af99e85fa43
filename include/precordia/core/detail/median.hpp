#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstddef>
#include <vector>

namespace precordia::detail {

/// The value that a share of the others lie below. There must be one at least, and they are
/// reordered.
inline double quantile_of(std::vector<double>& values, double share) {
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(place);
  std::ranges::nth_element(values, below);
  const double beyond = place - static_cast<double>(below - values.begin());
  return beyond == 0 ? *below
                     : *below + beyond * (*std::min_element(below + 1, values.end()) - *below);
}

inline double median(std::vector<double> values) { return quantile_of(values, 0.5); }

inline double median(const Eigen::VectorXd& values) {
  return median(std::vector(values.begin(), values.end()));
}

}  // namespace precordia::detail

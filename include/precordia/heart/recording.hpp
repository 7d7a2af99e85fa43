#pragma once

#include <array>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "precordia/fem/space.hpp"

namespace precordia {

namespace detail {

/// What a recording knows of the heart that it was made on, over one rank's share of a space.
struct RecordedTissue {
  std::vector<Point> points;  ///< with the ghosts, in any axes
  /// The fields on the elements, by name and in the same axes; none if the elements are others.
  std::map<std::string, Eigen::MatrixXf> elements;
  Vector activation_times;  ///< empty if they are not known
};

/// The names of those fields.
inline constexpr std::array<const char*, 4> tissue_fields{
    "fibre", "sheet", "intracellular_conductivity", "extracellular_conductivity"};

inline Index components_of(const std::string& field) {
  return field == "fibre" || field == "sheet" ? 3 : 1;
}

}  // namespace detail

/// The Vm of an earlier run, at every unknown of its heart. Recorded replays it, so that one EP
/// solution serves any number of positions and torsos. VmRecorder and read_recording make one.
struct Recording {
  std::vector<double> times;  ///< ms, increasing
  /// Collective. A frame, by its position in `times`, at this rank's unknowns of a space. It throws
  /// if the space is not like the one that was recorded.
  std::function<Vector(Index, const Space&)> frame;
  /// Collective, and may be empty. Recorded compares what it gives with its own heart.
  std::function<detail::RecordedTissue(const Space&)> tissue{};
};

}  // namespace precordia

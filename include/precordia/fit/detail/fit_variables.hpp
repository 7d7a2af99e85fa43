#pragma once

#include <Eigen/Core>

#include "precordia/core/geometry.hpp"

namespace precordia::detail {

/// Where each quantity lies in the vector that a fit varies. Those that move the activation come
/// first. Speeds, factors and ratios are held as their logarithms.
struct VariableLayout {
  Index sites = 0;  ///< their onsets come first, in ms from the QRS's onset
  bool has_focus = false;
  Index speed_points = 0;
  Index map_points = 0;

  [[nodiscard]] Index focus_onset() const { return sites; }
  [[nodiscard]] Index focus() const { return sites + 1; }  ///< x, y and z
  /// Fibre, sheet, normal and fast layer.
  [[nodiscard]] Index speeds() const { return sites + (has_focus ? 4 : 0); }
  /// The factor at each point of the map of speeds.
  [[nodiscard]] Index speed_map() const { return speeds() + 4; }
  /// The same for the cells.
  [[nodiscard]] Index map() const { return speed_map() + speed_points; }
  [[nodiscard]] Index transmural() const { return map() + map_points; }
  [[nodiscard]] Index amplitude() const { return transmural() + 1; }
  /// Of the intracellular conductivity.
  [[nodiscard]] Index anisotropy() const { return transmural() + 2; }
  [[nodiscard]] Index size() const { return transmural() + 3; }
};

/// A row for each unknown of the heart.
using NodeTable = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The intracellular conductivity of a fit. The amplitude multiplies the mean of the three that the
/// case gives, and the anisotropy is the one along the fibre over the mean of those across it.
struct SourceFactors {
  SourceFactors(const Eigen::Array3d& given, double amplitude, double anisotropy) {
    const double mean_across = (given[1] + given[2]) / 2,
                 wanted = amplitude * given.sum() / (anisotropy + 2);
    along = anisotropy * wanted / given[0];
    across = wanted / mean_across;
    along_slope = along * 2 / (anisotropy + 2);
    across_slope = -across * anisotropy / (anisotropy + 2);
  }

  [[nodiscard]] Eigen::Array3d array() const { return {along, across, across}; }

  double along, across;              ///< factors on the given conductivities
  double along_slope, across_slope;  ///< their derivatives by the anisotropy's logarithm
};

}  // namespace precordia::detail

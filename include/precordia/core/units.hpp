#pragma once

#include <array>
#include <cstddef>

#include "precordia/core/geometry.hpp"

// One unit system: mm, ms, mV, S/m, µA/mm³ and µF/mm². As 1 S/m is 1 mS/mm, a conductivity over
// (chi * capacitance) is a diffusivity in mm²/ms, and a speed in m/s is one in mm/ms.

namespace precordia {

/// The units that a mesh's file may have.
enum class LengthUnit { millimetre, micrometre, centimetre, metre };

/// The two spaces of the myocardium that conduct.
enum class Domain { intracellular, extracellular };

/// Conductivities along fibre, sheet and sheet normal, in S/m, typed by the space that conducts.
template <Domain>
struct Conductivity {
  double fibre = 0;
  double sheet = 0;
  double normal = 0;

  [[nodiscard]] Eigen::Array3d array() const { return {fibre, sheet, normal}; }
};

/// Of the cells and their gap junctions.
using Intracellular = Conductivity<Domain::intracellular>;
/// Of the space between the cells.
using Extracellular = Conductivity<Domain::extracellular>;

/// Conduction speeds along fibre, sheet and sheet normal, in m/s.
struct Velocity {
  double fibre = 0.6;
  double sheet = 0.45;
  double normal = 0.3;

  [[nodiscard]] Eigen::Array3d array() const { return {fibre, sheet, normal}; }
};

namespace detail {

inline double millimetres_in(LengthUnit unit) {
  return std::array{1.0, 1e-3, 10.0, 1e3}.at(static_cast<std::size_t>(unit));
}

}  // namespace detail

}  // namespace precordia

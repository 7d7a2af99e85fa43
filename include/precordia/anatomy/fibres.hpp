#pragma once

#include <variant>

#include "precordia/mesh/orientation.hpp"

namespace precordia {

/// Fibres by the Laplace-Dirichlet rule, with the angles of Zappon, Manzoni and Quarteroni, in
/// degrees. The helix angle turns the fibre out of the circumference, towards the base, and the
/// sheet angle turns the sheet about the fibre. Both are linear through the wall.
struct RuleBased {
  double helix_endo = 60;
  double helix_epi = -60;
  double sheet_endo = -65;
  double sheet_epi = 25;
};

/// A rule, one orientation for the whole mesh, or a field of them.
using Fibres = std::variant<RuleBased, Orientation, ElementOrientations>;

}  // namespace precordia

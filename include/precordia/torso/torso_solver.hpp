#pragma once

#include <concepts>
#include <map>
#include <variant>
#include <vector>

#include "precordia/fem/medium.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/transfer/interface.hpp"

namespace precordia {

/// The Params of both torso policies.
struct TorsoParams {
  /// In S/m: one value, or one for each tag of the tetrahedra.
  std::variant<double, std::map<int, double>> conductivity = 0.2;
  /// The tags of the triangles that meet the heart; the rest of the cavity is insulated. By
  /// default, all the boundary but the skin.
  std::vector<int> interface;
  int order = 1;       ///< of the elements: 1 or 2
  Convergence solver;  ///< for the torso, and for the heart's extracellular potential
};

namespace detail {
/// The largest solver.tolerance that gives usable potentials.
inline constexpr double loosest_tolerance = 0.01;
}  // namespace detail

/// The torso-solver role. All its functions are collective.
///
/// `solve` takes a field that holds the potential at the cavity's unknowns and zero elsewhere, and
/// returns the potential everywhere; `transposed` is its transpose. `medium` says what the heart's
/// currents flow in, given the heart's own matrix. If it has `loads_heart()`, the coupler warns
/// where that choice does not suit the heart.
template <class T>
concept TorsoSolver =
    std::constructible_from<T, const Mesh&, const typename T::Params&, const Communicator&> &&
    requires(T torso, const T& constant, const Fields& field, const DistributedMatrix& bulk,
             const Interface& interface) {
      { constant.space() } -> std::convertible_to<const Space&>;
      { constant.cavity() } -> std::convertible_to<const Surface&>;
      { constant.skin() } -> std::convertible_to<const Surface&>;
      { constant.medium(bulk, interface) } -> std::same_as<Medium>;
      { torso.solve(field) } -> std::same_as<Fields>;
      { torso.transposed(field) } -> std::same_as<Fields>;
    };

}  // namespace precordia

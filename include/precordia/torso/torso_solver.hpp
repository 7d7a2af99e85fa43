#pragma once

#include <concepts>

#include "precordia/fem/medium.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/torso/torso_params.hpp"
#include "precordia/transfer/interface.hpp"

namespace precordia {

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

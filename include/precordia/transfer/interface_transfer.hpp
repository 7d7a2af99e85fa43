#pragma once

#include <concepts>
#include <vector>

#include "precordia/core/communicator.hpp"
#include "precordia/fem/surface.hpp"

namespace precordia {

/// The transfer role: it gives the matrix that carries a potential from the heart's surface to the
/// torso's cavity. Rows count the cavity's nodes, columns the heart's, and each row sums to one.
/// Every rank calls it with the whole surfaces, and gets all the entries; repeats are summed.
template <class T>
concept InterfaceTransfer =
    std::constructible_from<T, const typename T::Params&> &&
    requires(const T& transfer, const Surface& surface, const Communicator& comm) {
      { transfer.weights(surface, surface, comm) } -> std::same_as<std::vector<Entry>>;
    };

}  // namespace precordia

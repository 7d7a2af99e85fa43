#pragma once

#include <utility>

#include "precordia/linalg/amg.hpp"
#include "precordia/torso/detail/passive_torso.hpp"

namespace precordia {

/// A torso that loads the heart: potential and current are both continuous at the interface, on
/// meshes that need not match. The ECG is in true millivolts.
template <LinearSolver Solver = Amg>
class TwoWayTorso : public detail::PassiveTorso {
 public:
  using Params = TorsoParams;

  /// Collective; every rank passes the same mesh.
  TwoWayTorso(const Mesh& mesh, const Params& params, const Communicator& comm)
      : PassiveTorso(mesh, params, comm, detail::make_solver<Solver>) {}

  [[nodiscard]] static bool loads_heart() { return true; }

  [[nodiscard]] Medium medium(DistributedMatrix bulk, const Interface& interface) const {
    return make_medium(std::move(bulk), interface, loads_heart());
  }
};

}  // namespace precordia

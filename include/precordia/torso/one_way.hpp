#pragma once

#include <utility>

#include "precordia/linalg/amg.hpp"
#include "precordia/torso/detail/passive_torso.hpp"

namespace precordia {

/// The torso of Zappon, Manzoni and Quarteroni: it takes the potential of an insulated heart, and
/// draws no current from it. At a human conductivity that makes the ECG several times too large.
template <LinearSolver Solver = Amg>
class OneWayTorso : public detail::PassiveTorso {
 public:
  using Params = TorsoParams;

  /// Collective; every rank passes the same mesh.
  OneWayTorso(const Mesh& mesh, const Params& params, const Communicator& comm)
      : PassiveTorso(mesh, params, comm, detail::make_solver<Solver>) {}

  [[nodiscard]] static bool loads_heart() { return false; }

  [[nodiscard]] Medium medium(DistributedMatrix bulk, const Interface& interface) const {
    return make_medium(std::move(bulk), interface, loads_heart());
  }
};

}  // namespace precordia

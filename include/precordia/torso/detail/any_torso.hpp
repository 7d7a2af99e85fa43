#pragma once

#include <utility>

#include "precordia/linalg/amg.hpp"
#include "precordia/torso/detail/passive_torso.hpp"

namespace precordia::detail {

/// The torso policy whose coupling and solver are chosen at run time.
class AnyTorso : public PassiveTorso {
 public:
  struct Params {
    TorsoParams torso;
    bool two_way = true;
    SolverFactory solver = make_solver<Amg>;
  };

  AnyTorso(const Mesh& mesh, const Params& params, const Communicator& comm)
      : PassiveTorso(mesh, params.torso, comm, params.solver), two_way_(params.two_way) {}

  [[nodiscard]] bool loads_heart() const { return two_way_; }

  [[nodiscard]] Medium medium(DistributedMatrix bulk, const Interface& interface) const {
    return make_medium(std::move(bulk), interface, two_way_);
  }

 private:
  bool two_way_;
};

}  // namespace precordia::detail

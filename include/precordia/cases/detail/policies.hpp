#pragma once

#include <utility>
#include <vector>

#include "precordia/cases/detail/any_heart.hpp"
#include "precordia/coupling/staggered_coupler.hpp"

// Policies that are chosen at run time. They meet the same concepts as the library's, so
// cases need one StaggeredCoupler, not one for each combination.

namespace precordia::detail {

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

class AnyTransfer {
 public:
  struct Params {
    bool l2 = true;
  };

  explicit AnyTransfer(const Params& params) : l2_(params.l2) {}

  [[nodiscard]] std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                           const Communicator& comm) const {
    return l2_ ? L2::weights(heart, cavity, comm) : Barycentric::weights(heart, cavity, comm);
  }

 private:
  bool l2_;
};

using AnyCoupler = StaggeredCoupler<AnyHeart, AnyTorso, AnyTransfer>;

}  // namespace precordia::detail

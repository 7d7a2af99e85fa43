#pragma once

#include <optional>
#include <utility>
#include <variant>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/heart/recorded.hpp"

// Policies that are chosen at run time. They meet the same concepts as the library's, so the
// program needs one StaggeredCoupler, not one for each combination.

namespace precordia::cli {

class AnyHeart {
 public:
  struct Simulated {
    Tissue tissue;
    Propagation propagation;
    detail::Kinetics kinetics;
    detail::Equations equations;
  };
  using Params = std::variant<Recorded::Params, Simulated>;

  AnyHeart(const Heart& heart, const Params& params) {
    if (const auto* p = std::get_if<Simulated>(&params)) {
      simulated_.emplace(heart, p->tissue, p->propagation, p->kinetics, p->equations);
    } else {
      recorded_.emplace(heart, std::get<Recorded::Params>(params));
    }
  }

  /// Null for a recorded heart.
  [[nodiscard]] const detail::ExcitableHeart* simulated() const {
    return simulated_ ? &*simulated_ : nullptr;
  }
  [[nodiscard]] detail::ExcitableHeart* simulated() { return simulated_ ? &*simulated_ : nullptr; }

  [[nodiscard]] const Space& space() const {
    return simulated_ ? simulated_->space() : recorded_->space();
  }
  [[nodiscard]] Schedule schedule() const {
    return simulated_ ? simulated_->schedule() : recorded_->schedule();
  }
  [[nodiscard]] double time() const { return simulated_ ? simulated_->time() : recorded_->time(); }
  [[nodiscard]] Timings timings() const { return simulated_ ? simulated_->timings() : Timings(); }
  [[nodiscard]] SolveCount solves() const {
    return simulated_ ? simulated_->solves() : recorded_->solves();
  }
  [[nodiscard]] std::optional<Vector> vm() const {
    return simulated_ ? simulated_->vm() : recorded_->vm();
  }
  [[nodiscard]] std::vector<OutputField> fields() const {
    return simulated_ ? simulated_->fields() : recorded_->fields();
  }
  [[nodiscard]] Vector source() const {
    return simulated_ ? simulated_->source() : recorded_->source();
  }
  void advance_to(double end) {
    simulated_ ? simulated_->advance_to(end) : recorded_->advance_to(end);
  }
  void embed(const MediumFactory& factory) {
    simulated_ ? simulated_->embed(factory) : recorded_->embed(factory);
  }
  [[nodiscard]] Fields potentials(const Fields& sources) {
    return simulated_ ? simulated_->potentials(sources) : recorded_->potentials(sources);
  }
  [[nodiscard]] Fields transposed(const Fields& weights) {
    return simulated_ ? simulated_->transposed(weights) : recorded_->transposed(weights);
  }

 private:
  std::optional<detail::ExcitableHeart> simulated_;
  std::optional<Recorded> recorded_;
};

class AnyTorso : public detail::PassiveTorso {
 public:
  struct Params {
    TorsoParams torso;
    bool two_way = true;
    detail::SolverFactory solver = detail::make_solver<Amg>;
  };

  AnyTorso(const Mesh& mesh, const Params& params, const Communicator& comm)
      : PassiveTorso(mesh, params.torso, comm, params.solver), two_way_(params.two_way) {}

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

}  // namespace precordia::cli

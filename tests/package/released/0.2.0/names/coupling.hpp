#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

static_assert(requires(const StaggeredCoupler<Recorded>& model) {
  { OneWayTorso<>::loads_heart() } -> same_as<bool>;
  { TwoWayTorso<>::loads_heart() } -> same_as<bool>;
  { model.has_mirrored_heart() } -> same_as<bool>;
});

static_assert(requires(EcgRecorder ecg, const StaggeredCoupler<Recorded>& model,
                       const vector<NamedPoint>& electrodes, const string& source) {
  EcgRecorder{electrodes, source};
  { ecg.attach(model) } -> same_as<void>;
});

static_assert(requires(const Path& path, const Space& space, const Eigen::MatrixXd& lead_fields) {
  { precordia::write_lead_fields(path, space, lead_fields) } -> same_as<void>;
  { precordia::read_lead_fields(path, space) } -> same_as<Eigen::MatrixXd>;
});

// Checkpoints

static_assert(requires(const Checkpoint& checkpoint, const Path& path, const Communicator& comm) {
  implicit<Checkpoint>({path, comm});
  { checkpoint.time() } -> same_as<double>;
  { checkpoint.potentials() } -> same_as<const Signals&>;
  { checkpoint.identity() } -> same_as<const string&>;
});

template <HeartOrCoupler Model>
constexpr bool has_checkpoints =
    requires(Model model, const Model& fixed, const Checkpoint& checkpoint, const Path& path,
             const Signals& potentials, const string& identity) {
      { precordia::write_checkpoint(path, fixed) } -> same_as<void>;
      { precordia::write_checkpoint(path, fixed, potentials) } -> same_as<void>;
      { precordia::write_checkpoint(path, fixed, potentials, identity) } -> same_as<void>;
      { checkpoint.restore(model) } -> same_as<void>;
    };
static_assert(has_checkpoints<Monodomain<Ttp06>> && has_checkpoints<Eikonal> &&
              has_checkpoints<StaggeredCoupler<PseudoBidomain<Ttp06>>>);

}  // namespace released_names::v0_2

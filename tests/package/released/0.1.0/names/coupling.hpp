#pragma once

#include "checks.hpp"

namespace released_names {

// Transfers

static_assert(requires { InterfaceGap{.mean = {}, .largest = {}}; });
static_assert(starts_with<InterfaceGap, double, double>(offsetof(InterfaceGap, largest)));

static_assert(requires {
  Interface{.heart = {}, .weights = {}, .matrix = {}, .transpose = {}, .gap = {}};
});
static_assert(
    starts_with<Interface, Surface, vector<Entry>, std::shared_ptr<const DistributedMatrix>,
                std::shared_ptr<const DistributedMatrix>, InterfaceGap>(offsetof(Interface, gap)));

template <InterfaceTransfer Transfer>
constexpr bool is_transfer = requires(const typename Transfer::Params& params,
                                      const Surface& surface, const Communicator& comm) {
  requires std::is_aggregate_v<typename Transfer::Params> && std::copyable<Transfer>;
  Transfer();
  Transfer{params};
  { Transfer::weights(surface, surface, comm) } -> same_as<vector<Entry>>;
};
static_assert(is_transfer<L2> && is_transfer<Barycentric>);

// Torsos

static_assert(requires { Medium{.size = {}, .matrix = {}, .preconditioner = {}, .limits = {}}; });
static_assert(starts_with<Medium, Index, std::function<Fields(const Fields&)>,
                          std::function<Fields(const Fields&)>, Convergence>(offsetof(Medium,
                                                                                      limits)));

static_assert(same_as<MediumFactory, std::function<Medium(DistributedMatrix)>>);

static_assert(requires {
  TorsoParams{.conductivity = {}, .interface = {}, .order = {}, .solver = {}};
});
static_assert(starts_with<TorsoParams, std::variant<double, std::map<int, double>>, vector<int>,
                          int, Convergence>(offsetof(TorsoParams, solver)));

template <TorsoSolver Torso>
constexpr bool is_torso =
    requires(Torso torso, const Torso& fixed, const Mesh& mesh, const TorsoParams& params,
             const Communicator& comm, const Fields& fields, const DistributedMatrix& bulk,
             const Interface& interface) {
      requires same_as<typename Torso::Params, TorsoParams> && std::copyable<Torso>;
      implicit<Torso>({mesh, params, comm});
      { fixed.space() } -> same_as<const Space&>;
      { fixed.cavity() } -> same_as<const Surface&>;
      { fixed.skin() } -> same_as<const Surface&>;
      { fixed.medium(bulk, interface) } -> same_as<Medium>;
      { torso.solve(fields) } -> same_as<Fields>;
      { fixed.transposed(fields) } -> same_as<Fields>;
    };
static_assert(is_torso<OneWayTorso<>> && same_as<OneWayTorso<>, OneWayTorso<Amg>>);
static_assert(is_torso<TwoWayTorso<>> && same_as<TwoWayTorso<>, TwoWayTorso<Amg>>);

// The coupler

using Coupler = StaggeredCoupler<Recorded>;
static_assert(same_as<Coupler, StaggeredCoupler<Recorded, TwoWayTorso<>, L2>>);
static_assert(std::copyable<Coupler>);
static_assert(CoupledModel<Coupler> && HeartOrCoupler<Coupler> && HeartOrCoupler<Recorded>);

static_assert(constant<LeadFields>(LeadFields::automatic) &&
              constant<LeadFields>(LeadFields::always) && constant<LeadFields>(LeadFields::never));

static_assert(requires {
  Coupler::Params{.ep = {}, .torso = {}, .transfer = {}, .torso_step = {}, .lead_fields = {}};
});
static_assert(starts_with<Coupler::Params, Recorded::Params, TorsoParams, L2::Params, double,
                          LeadFields>(offsetof(Coupler::Params, lead_fields)));

static_assert(same_as<ElectrodeArray::Reference, vector<Index>> && std::copyable<ElectrodeArray>);
static_assert(requires(const ElectrodeArray& electrodes) {
  { electrodes.size() } -> same_as<Index>;
});

static_assert(requires(Coupler model, const Coupler& fixed, const Heart& heart, const Mesh& torso,
                       const Coupler::Params& params, const vector<Vector>& sources,
                       const vector<NamedPoint>& points, const ElectrodeArray::Reference& reference,
                       ElectrodeArray electrodes, EcgRecorder ecg) {
  implicit<Coupler>({heart, torso});
  implicit<Coupler>({heart, torso, params});
  { fixed.ep() } -> same_as<const Recorded&>;
  { model.ep() } -> same_as<Recorded&>;
  { fixed.torso() } -> same_as<const TwoWayTorso<>&>;
  { fixed.placement() } -> same_as<const Placement&>;
  { fixed.gap() } -> same_as<const InterfaceGap&>;
  { fixed.time() } -> same_as<double>;
  { fixed.timings() } -> same_as<Timings>;
  { model.advance() } -> same_as<bool>;
  { model.run(1.0) } -> same_as<void>;
  { model.run(1.0, ecg, VmRecorder()) } -> same_as<void>;
  { model.extracellular_potential() } -> same_as<const Vector&>;
  { model.torso_potential() } -> same_as<const Vector&>;
  { model.torso_potentials(sources) } -> same_as<vector<Vector>>;
  { fixed.attach(points) } -> same_as<ElectrodeArray>;
  { fixed.attach(points, reference) } -> same_as<ElectrodeArray>;
  { model.measure(electrodes) } -> same_as<Vector>;
  { model.lead_fields(electrodes) } -> same_as<const Eigen::MatrixXd&>;
});

static_assert(requires(Recorded heart, VmRecorder recorder) {
  { precordia::run(heart, 10.0, 1.0) } -> same_as<void>;
  { precordia::run(heart, 10.0, 1.0, recorder, VmRecorder()) } -> same_as<void>;
});

// Observers

static_assert(ObserverOf<VmRecorder, Coupler> && ObserverOf<VmRecorder, Recorded> &&
              std::copyable<VmRecorder>);
static_assert(requires(VmRecorder recorder, const VmRecorder& fixed, const Coupler& model,
                       const Recorded& heart) {
  { recorder(model) } -> same_as<void>;
  { recorder(heart) } -> same_as<void>;
  { fixed.recording() } -> same_as<Recording>;
});

static_assert(ObserverOf<EcgRecorder, Coupler> && std::copyable<EcgRecorder>);
static_assert(requires(EcgRecorder ecg, const EcgRecorder& fixed, Coupler model,
                       const vector<NamedPoint>& electrodes, const Signals& earlier) {
  EcgRecorder{electrodes};
  { ecg.resume(earlier) } -> same_as<void>;
  { ecg(model) } -> same_as<void>;
  { ecg.lead_fields(model) } -> same_as<const Eigen::MatrixXd&>;
  { fixed.potentials() } -> same_as<Signals>;
  { fixed.leads() } -> same_as<Signals>;
});

static_assert(ObserverOf<BspmWriter, Coupler> && std::movable<BspmWriter>);
static_assert(requires(BspmWriter writer, const BspmWriter& fixed, Coupler model, const Path& path,
                       const vector<NamedPoint>& electrodes, Index limit) {
  BspmWriter{path};
  BspmWriter{path, 1.0};
  BspmWriter{path, 1.0, electrodes};
  { writer.resume(1.0) } -> same_as<void>;
  { writer(model) } -> same_as<void>;
  { writer.finish(model) } -> same_as<void>;
  { fixed.maps() } -> same_as<SurfaceMap>;
  { fixed.maps(limit) } -> same_as<SurfaceMap>;
});

static_assert(ObserverOf<HeartWriter, Coupler> && ObserverOf<HeartWriter, Recorded> &&
              std::movable<HeartWriter>);
static_assert(requires(HeartWriter writer, Coupler model, Recorded heart, const Path& path) {
  HeartWriter{path};
  HeartWriter{path, 1.0};
  HeartWriter{path, 1.0, false};
  { writer.resume(1.0) } -> same_as<void>;
  { writer(model) } -> same_as<void>;
  { writer(heart) } -> same_as<void>;
  { writer.finish(model) } -> same_as<void>;
  { writer.finish(heart) } -> same_as<void>;
});

}  // namespace released_names

#pragma once

#include "checks.hpp"

namespace released_names {

static_assert(same_as<Intracellular, Conductivity<Domain::intracellular>>);
static_assert(same_as<Extracellular, Conductivity<Domain::extracellular>>);

static_assert(requires { Intracellular{.fibre = {}, .sheet = {}, .normal = {}}; });
static_assert(starts_with<Intracellular, double, double, double>(offsetof(Intracellular, normal)));

static_assert(requires { Extracellular{.fibre = {}, .sheet = {}, .normal = {}}; });
static_assert(starts_with<Extracellular, double, double, double>(offsetof(Extracellular, normal)));

static_assert(requires { Velocity{.fibre = {}, .sheet = {}, .normal = {}}; });
static_assert(starts_with<Velocity, double, double, double>(offsetof(Velocity, normal)));

static_assert(requires(const Intracellular& intra, const Extracellular& extra,
                       const Velocity& velocity) {
  { intra.array() } -> same_as<Eigen::Array3d>;
  { extra.array() } -> same_as<Eigen::Array3d>;
  { velocity.array() } -> same_as<Eigen::Array3d>;
});

static_assert(requires {
  Region{.zone = {}, .intra = {}, .extra = {}, .coupling = {}, .set = {}, .scale = {}, .label = {}};
});
static_assert(starts_with<Region, Zone, optional<Intracellular>, optional<Extracellular>, double,
                          std::map<string, double>, std::map<string, double>, string>(
    offsetof(Region, label)));

static_assert(requires(const Zone& zone) {
  { precordia::scar(zone) } -> same_as<Region>;
  { precordia::border_zone(zone) } -> same_as<Region>;
  { precordia::ischaemia(zone) } -> same_as<Region>;
});

static_assert(requires {
  Tissue{.fibres = {}, .intra = {}, .extra = {}, .regions = {}, .order = {}};
});
static_assert(starts_with<Tissue, Fibres, Intracellular, Extracellular, vector<Region>, int>(
    offsetof(Tissue, order)));

static_assert(requires {
  Stimulus{.zone = {}, .start = {}, .duration = {}, .period = {}, .amplitude = {}, .label = {}};
});
static_assert(starts_with<Stimulus, Zone, double, double, double, double, string>(offsetof(Stimulus,
                                                                                           label)));

static_assert(constant<Conduction>(Conduction::normal) && constant<Conduction>(Conduction::lbbb) &&
              constant<Conduction>(Conduction::rbbb));

static_assert(requires { FastLayer{.thickness = {}, .share = {}, .velocity = {}, .height = {}}; });
static_assert(starts_with<FastLayer, double, double, double, double>(offsetof(FastLayer, height)));

static_assert(requires { Prepacing{.beats = {}, .period = {}}; });
static_assert(starts_with<Prepacing, int, double>(offsetof(Prepacing, period)));

static_assert(requires {
  Propagation{.chi = {},
              .capacitance = {},
              .velocity = {},
              .fast_layer = {},
              .stimuli = {},
              .conduction = {},
              .period = {},
              .prepace = {},
              .step = {},
              .mass = {},
              .exact = {}};
});
static_assert(starts_with<Propagation, double, double, optional<Velocity>, optional<FastLayer>,
                          vector<Stimulus>, Conduction, double, optional<Prepacing>, double,
                          optional<Mass>, bool>(offsetof(Propagation, exact)));

static_assert(requires {
  TunedSpeed{.direction = {}, .target = {}, .reached = {}, .conductivity = {}};
});
static_assert(starts_with<TunedSpeed, string, double, double, double>(offsetof(TunedSpeed,
                                                                               conductivity)));

static_assert(requires { SolveCount{.count = {}, .iterations = {}}; });
static_assert(starts_with<SolveCount, std::int64_t, std::int64_t>(offsetof(SolveCount,
                                                                           iterations)));

static_assert(requires { Schedule{.step = {}, .times = {}}; });
static_assert(starts_with<Schedule, double, vector<double>>(offsetof(Schedule, times)));

static_assert(constant<OutputField::Centre>(OutputField::Centre::node) &&
              constant<OutputField::Centre>(OutputField::Centre::element));
static_assert(requires { OutputField{.name = {}, .centre = {}, .values = {}}; });
static_assert(starts_with<OutputField, string, OutputField::Centre, Eigen::MatrixXf>(
    offsetof(OutputField, values)));

// Simulated hearts

template <HeartModel Model>
consteval bool is_simulated() {
  using Params = typename Model::Params;
  static_assert(requires { Params{.tissue = {}, .propagation = {}, .cell = {}}; });
  static_assert(starts_with<Params, Tissue, Propagation, Ttp06::Params>(offsetof(Params, cell)));
  static_assert(std::movable<Model>);
  return requires(Model model, const Model& fixed, const Heart& heart, const Params& params,
                  const Eigen::MatrixXd& state) {
    Model{heart};
    Model{heart, params};
    { fixed.space() } -> same_as<const Space&>;
    { fixed.schedule() } -> same_as<Schedule>;
    { fixed.time() } -> same_as<double>;
    { fixed.timings() } -> same_as<Timings>;
    { fixed.solves() } -> same_as<SolveCount>;
    { fixed.excitable() } -> same_as<const Eigen::ArrayX<bool>&>;
    { fixed.speeds() } -> same_as<const vector<TunedSpeed>&>;
    { fixed.vm() } -> same_as<Vector>;
    { fixed.activation_times() } -> same_as<const Vector&>;
    { fixed.repolarisation_times() } -> same_as<const Vector&>;
    { fixed.fields() } -> same_as<vector<OutputField>>;
    { fixed.state() } -> same_as<Eigen::MatrixXd>;
    { model.restore(1.0, state) } -> same_as<void>;
    { model.advance_to(1.0) } -> same_as<void>;
  };
}

template <EpModel Model, class Source>
constexpr bool has_potentials =
    requires(Model model, const Model& fixed, const MediumFactory& factory, const Fields& fields) {
      { model.embed(factory) } -> same_as<void>;
      { model.potentials(fields) } -> same_as<Fields>;
      { model.transposed(fields) } -> same_as<Fields>;
      { fixed.source() } -> same_as<Source>;
      { precordia::extracellular_potential(model) } -> same_as<Vector>;
    };

static_assert(same_as<Monodomain<Ttp06>, Monodomain<Ttp06, RushLarsen>>);
static_assert(is_simulated<Monodomain<Ttp06>>());

static_assert(same_as<PseudoBidomain<Ttp06>, PseudoBidomain<Ttp06, RushLarsen>>);
static_assert(is_simulated<PseudoBidomain<Ttp06>>() &&
              has_potentials<PseudoBidomain<Ttp06>, Vector>);

static_assert(same_as<Bidomain<Ttp06>, Bidomain<Ttp06, RushLarsen>>);
static_assert(is_simulated<Bidomain<Ttp06>>() && has_potentials<Bidomain<Ttp06>, Vector>);

// One set of Params serves all three, with any integrator.
static_assert(same_as<Monodomain<Ttp06>::Params, PseudoBidomain<Ttp06>::Params>);
static_assert(same_as<Monodomain<Ttp06>::Params, Bidomain<Ttp06, Bdf2Imex>::Params>);

static_assert(std::copyable<ActivationProbes>);
static_assert(requires(const ActivationProbes& probes, const Space& space,
                       const vector<NamedPoint>& points, const Vector& times) {
  implicit<ActivationProbes>({space, points});
  { probes(times) } -> same_as<vector<optional<double>>>;
});

// Recorded hearts

static_assert(requires { Recording{.times = {}, .frame = {}}; });
static_assert(starts_with<Recording, vector<double>, std::function<Vector(Index, const Space&)>>(
    offsetof(Recording, frame)));

static_assert(constant<Recorded::Quantity>(Recorded::Quantity::vm) &&
              constant<Recorded::Quantity>(Recorded::Quantity::extracellular_potential));
static_assert(requires {
  Recorded::Params{.quantity = {}, .signals = {}, .tissue = {}, .name = {}, .recording = {}};
});
static_assert(starts_with<Recorded::Params, Recorded::Quantity, Signals, Tissue, string, Recording>(
    offsetof(Recorded::Params, recording)));

static_assert(has_potentials<Recorded, const Vector&> && std::copyable<Recorded>);
static_assert(requires(Recorded model, const Recorded& fixed, const Heart& heart,
                       const Recorded::Params& params, const Vector& values) {
  implicit<Recorded>({heart, params});
  { fixed.space() } -> same_as<const Space&>;
  { fixed.schedule() } -> same_as<Schedule>;
  { fixed.time() } -> same_as<double>;
  { Recorded::timings() } -> same_as<Timings>;
  { fixed.solves() } -> same_as<SolveCount>;
  { fixed.fields() } -> same_as<const vector<OutputField>&>;
  { fixed.vm() } -> same_as<optional<Vector>>;
  { model.advance_to(1.0) } -> same_as<void>;
  { model.feed(1.0, values) } -> same_as<void>;
});

}  // namespace released_names

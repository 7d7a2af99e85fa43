#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

// Tissue

static_assert(requires {
  Region{.zone = {},
         .intra = {},
         .extra = {},
         .coupling = {},
         .set = {},
         .scale = {},
         .label = {},
         .cell = {},
         .velocity = {}};
});
static_assert(starts_with<Region, Zone, optional<Intracellular>, optional<Extracellular>, double,
                          std::map<string, double>, std::map<string, double>, string,
                          optional<CellModel>, optional<Velocity>>(offsetof(Region, velocity)));

static_assert(requires { EarlySite{.centre = {}, .radius = {}, .start = {}, .branch = {}}; });
static_assert(starts_with<EarlySite, Point, double, double, optional<Ventricle>>(offsetof(EarlySite,
                                                                                          branch)));

static_assert(requires(const Heart& heart, Conduction conduction) {
  { precordia::early_sites(heart) } -> same_as<vector<Stimulus>>;
  { precordia::early_sites(heart, conduction) } -> same_as<vector<Stimulus>>;
  { precordia::early_sites(heart, conduction, 800.0) } -> same_as<vector<Stimulus>>;
});

static_assert(requires { FactorMap::Factor{.at = {}, .value = {}}; });
static_assert(starts_with<FactorMap::Factor, Point, double>(offsetof(FactorMap::Factor, value)));

static_assert(requires { FactorMap{.points = {}, .width = {}, .transmural = {}}; });
static_assert(starts_with<FactorMap, vector<FactorMap::Factor>, double, double>(
    offsetof(FactorMap, transmural)));

static_assert(requires { ParameterMap{.factors = {}, .powers = {}, .scale = {}}; });
static_assert(starts_with<ParameterMap, FactorMap, std::map<string, double>,
                          std::map<string, double>>(offsetof(ParameterMap, scale)));

static_assert(std::equality_comparable<FastLayer>);

static_assert(constant<Front>(Front::automatic) && constant<Front>(Front::tracked) &&
              constant<Front>(Front::diffusive));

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
              .exact = {},
              .front = {},
              .early_sites = {},
              .parameter_map = {},
              .speed_map = {}};
});
static_assert(starts_with<Propagation, double, double, optional<Velocity>, optional<FastLayer>,
                          vector<Stimulus>, Conduction, double, optional<Prepacing>, double,
                          optional<Mass>, bool, Front, vector<EarlySite>, optional<ParameterMap>,
                          optional<FactorMap>>(offsetof(Propagation, speed_map)));

static_assert(requires {
  TunedSpeed{.direction = {}, .target = {}, .reached = {}, .conductivity = {}, .region = {}};
});
static_assert(starts_with<TunedSpeed, string, double, double, double, int>(offsetof(TunedSpeed,
                                                                                    region)));

// The parts of an EP model

static_assert(requires { FibreFrame{.fibre = {}, .sheet = {}, .normal = {}}; });
static_assert(starts_with<FibreFrame, Point, Point, Point>(offsetof(FibreFrame, normal)));

static_assert(std::copyable<Myocardium>);
static_assert(requires(const Myocardium& myocardium, const Heart& heart, const Tissue& tissue,
                       Index element, const Zone& zone, const string& label) {
  Myocardium{heart};
  Myocardium{heart, tissue};
  { myocardium.heart() } -> same_as<const Heart&>;
  { myocardium.space() } -> same_as<const Space&>;
  { myocardium.regions() } -> same_as<const vector<Region>&>;
  { myocardium.frame(element) } -> same_as<FibreFrame>;
  { myocardium.intracellular(element) } -> same_as<Intracellular>;
  { myocardium.extracellular(element) } -> same_as<Extracellular>;
  { myocardium.excitable() } -> same_as<const Eigen::ArrayX<bool>&>;
  { myocardium.locations() } -> same_as<vector<Location>>;
  { myocardium.unknowns_in(zone) } -> same_as<vector<Index>>;
  { myocardium.unknowns_in(zone, label) } -> same_as<vector<Index>>;
  { myocardium.elements_in(zone) } -> same_as<vector<Index>>;
  { myocardium.elements_in(zone, label) } -> same_as<vector<Index>>;
});

static_assert(requires { Stimulation::Site{.stimulus = {}, .unknowns = {}}; });
static_assert(starts_with<Stimulation::Site, Stimulus, vector<Index>>(offsetof(Stimulation::Site,
                                                                               unknowns)));

static_assert(std::copyable<Stimulation>);
static_assert(requires(Stimulation stimulation, const Stimulation& fixed,
                       const Myocardium& myocardium, const vector<Stimulus>& stimuli) {
  implicit<Stimulation>({myocardium, stimuli});
  { fixed.sites() } -> same_as<const vector<Stimulation::Site>&>;
  { stimulation.update(1.0, 0.05) } -> same_as<bool>;
  { fixed.rates() } -> same_as<const Vector&>;
  { fixed.idle(1.0, 0.05) } -> same_as<bool>;
  { stimulation.review(1.0) } -> same_as<void>;
});

static_assert(std::movable<ExtracellularField>);
static_assert(requires(ExtracellularField field, const ExtracellularField& fixed,
                       const Myocardium& myocardium, const MediumFactory& factory,
                       const Fields& fields) {
  ExtracellularField{myocardium};
  { field.embed(factory) } -> same_as<void>;
  { field.potentials(fields) } -> same_as<Fields>;
  { field.transposed(fields) } -> same_as<Fields>;
  { fixed.solves() } -> same_as<SolveCount>;
});

// Simulated hearts

template <RestorableModel Model>
constexpr bool has_reviews = requires(Model model, const Model& fixed) {
  { fixed.region_speeds() } -> same_as<const vector<TunedSpeed>&>;
  { fixed.state_names() } -> same_as<vector<string>>;
  { model.review_stimuli(1.0) } -> same_as<void>;
  { model.review_activation() } -> same_as<void>;
};
static_assert(has_reviews<Monodomain<Ttp06>> && has_reviews<PseudoBidomain<Ttp06>> &&
              has_reviews<Bidomain<Ttp06>>);

template <EpModel Model>
constexpr bool is_eikonal = requires(
    Model model, const Model& fixed, const Heart& heart, const typename Model::Params& params,
    const Eigen::MatrixXd& state, const MediumFactory& factory, const Fields& fields) {
  requires std::movable<Model> && has_reviews<Model>;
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
  { model.embed(factory) } -> same_as<void>;
  { model.potentials(fields) } -> same_as<Fields>;
  { model.transposed(fields) } -> same_as<Fields>;
  { fixed.source() } -> same_as<Vector>;
};

static_assert(same_as<ReactionEikonal<Ttp06>, ReactionEikonal<Ttp06, RushLarsen>>);
static_assert(same_as<ReactionEikonal<Ttp06>::Params, Monodomain<Ttp06>::Params>);
static_assert(is_eikonal<ReactionEikonal<Ttp06>>);

static_assert(requires { Eikonal::Params{.tissue = {}, .propagation = {}, .cell = {}}; });
static_assert(starts_with<Eikonal::Params, Tissue, Propagation, optional<CellModel>>(
    offsetof(Eikonal::Params, cell)));

static_assert(requires {
  EikonalVariables{.onsets = {}, .speed_factors = {}, .duration_changes = {}};
});
static_assert(starts_with<EikonalVariables, vector<double>, array<double, 4>, Vector>(
    offsetof(EikonalVariables, duration_changes)));

static_assert(is_eikonal<Eikonal>);
static_assert(requires(Eikonal model, const Eikonal& fixed, const EikonalVariables& variables,
                       const Eigen::MatrixXd& lead_fields, const Eigen::MatrixXd& weights,
                       Index samples) {
  { fixed.variables() } -> same_as<const EikonalVariables&>;
  { model.vary(variables) } -> same_as<void>;
  { model.electrode_potentials(lead_fields, 1.0, samples) } -> same_as<Eigen::MatrixXd>;
  { model.gradient(lead_fields, 1.0, weights) } -> same_as<EikonalVariables>;
});

}  // namespace released_names::v0_2

#pragma once

#include "checks.hpp"

namespace released_names {

template <Number T>
constexpr bool has_math = requires(const T& x) {
  { math::abs(x) } -> same_as<T>;
  { math::exp(x) } -> same_as<T>;
  { math::expm1(x) } -> same_as<T>;
  { math::log(x) } -> same_as<T>;
  { math::max(x, x) } -> same_as<const T&>;
  { math::min(x, x) } -> same_as<const T&>;
  { math::sqrt(x) } -> same_as<T>;
  { math::tanh(x) } -> same_as<T>;
  { math::select(true, x, x) } -> same_as<T>;
  { math::square(x) } -> same_as<T>;
};
static_assert(has_math<double> && has_math<float>);

using SomeCell = CellValues<double, 2, 3>;
static_assert(requires { SomeCell{.vm = {}, .state = {}, .parameters = {}, .stimulus = {}}; });
static_assert(starts_with<SomeCell, double, array<double, 2>, array<double, 3>, double>(
    offsetof(SomeCell, stimulus)));

static_assert(requires { Gate<double>{.steady = {}, .rate = {}}; });
static_assert(starts_with<Gate<double>, double, double>(offsetof(Gate<double>, rate)));

using SomeRates = Rates<double, 2>;
static_assert(requires { SomeRates{.current = {}, .derivative = {}}; });
static_assert(starts_with<SomeRates, double, array<double, 2>>(offsetof(SomeRates, derivative)));

static_assert(requires { CellSite{.position = {}, .transmural = {}, .apicobasal = {}}; });
static_assert(starts_with<CellSite, Point, double, double>(offsetof(CellSite, apicobasal)));

// Ionic models

template <IonicModel M, std::size_t Gates, std::size_t States, std::size_t Parameters,
          std::size_t Terms>
consteval bool is_cell_model() {
  using Cell = CellValues<double, States, Parameters>;
  static_assert(same_as<typename M::template Cell<double>, Cell>);
  static_assert(constant<std::string_view>(M::name) && constant<double>(M::pulse));
  static_assert(constant<std::size_t>(M::gate_count) && M::gate_count == Gates);
  static_assert(constant<array<std::string_view, States>>(M::state_names));
  static_assert(constant<array<std::string_view, Parameters>>(M::parameter_names));
  return requires(const typename M::Params& params, const CellSite& site, const Cell& cell,
                  const array<double, Terms>& terms) {
    { M::graded(params) } -> same_as<bool>;
    { M::initial(params, site) } -> same_as<Cell>;
    { M::voltage_terms(0.0) } -> same_as<array<double, Terms>>;
    { M::gates(cell, terms) } -> same_as<array<Gate<double>, Gates>>;
    { M::rates(cell, terms) } -> same_as<Rates<double, States - Gates>>;
  };
}

static_assert(is_cell_model<MitchellSchaeffer, 1, 1, 5, 0>());
static_assert(std::is_aggregate_v<MitchellSchaeffer::Params>);

static_assert(is_cell_model<BuenoOrovio, 3, 3, 18, 0>());
static_assert(constant<BuenoOrovio::Type>(BuenoOrovio::Type::epi) &&
              constant<BuenoOrovio::Type>(BuenoOrovio::Type::endo));
static_assert(requires { BuenoOrovio::Params{.type = {}}; });
static_assert(starts_with<BuenoOrovio::Params, BuenoOrovio::Type>(offsetof(BuenoOrovio::Params,
                                                                           type)));

static_assert(is_cell_model<Ttp06, 12, 18, 9, 30>());
static_assert(same_as<Ttp06::Terms<double>, array<double, 30>>);
static_assert(constant<Ttp06::Type>(Ttp06::Type::graded) &&
              constant<Ttp06::Type>(Ttp06::Type::epi) && constant<Ttp06::Type>(Ttp06::Type::endo) &&
              constant<Ttp06::Type>(Ttp06::Type::m));
static_assert(requires { Ttp06::Params{.type = {}}; });
static_assert(starts_with<Ttp06::Params, Ttp06::Type>(offsetof(Ttp06::Params, type)));

// Time integrators

static_assert(constant<Mass>(Mass::consistent) && constant<Mass>(Mass::blended) &&
              constant<Mass>(Mass::lumped));

static_assert(requires { Step{.size = {}, .first = {}}; });
static_assert(starts_with<Step, double, bool>(offsetof(Step, first)));

using SomePatch = Patch<Ttp06, double, 2>;
static_assert(requires { SomePatch{.cell = {}, .memory = {}, .lost = {}}; });
static_assert(starts_with<SomePatch, CellValues<double, 18, 9>, array<double, 2>, array<double, 0>>(
    offsetof(SomePatch, lost)));

static_assert(same_as<SomePatch::Model, Ttp06> && same_as<SomePatch::Value, double>);
static_assert(constant<std::size_t>(SomePatch::gates) && constant<std::size_t>(SomePatch::states) &&
              constant<bool>(SomePatch::single));
static_assert(requires(SomePatch patch, std::size_t state) {
  { patch.add(state, 0.5) } -> same_as<void>;
});

// The release has no public tissue of its own.
struct MinimalTissue {
  void diffuse(double dt);
  void diffuse_implicitly(double tau);
};
static_assert(ExcitableTissue<MinimalTissue>);

struct ReactingTissue : MinimalTissue {
  void react(const auto& /*update*/) {}
};

template <TimeIntegrator I>
consteval bool is_integrator() {
  static_assert(constant<std::string_view>(I::name) && constant<int>(I::order) &&
                constant<Mass>(I::mass) && constant<std::size_t>(I::memory(std::size_t{1})));
  return requires(ReactingTissue tissue, const Step& step) {
    { I::step(tissue, step) } -> same_as<void>;
  };
}
static_assert(is_integrator<RushLarsen>() && is_integrator<Bdf2Imex>());

static_assert(requires { CellProtocol{.end = {}, .step = {}, .start = {}, .period = {}}; });
static_assert(starts_with<CellProtocol, double, double, double, double>(offsetof(CellProtocol,
                                                                                 period)));

static_assert(requires(const Ttp06::Params& params, const CellProtocol& protocol) {
  { precordia::simulate_cell<Ttp06, RushLarsen>(params) } -> same_as<Signals>;
  { precordia::simulate_cell<Ttp06, Bdf2Imex>(params, protocol) } -> same_as<Signals>;
});

}  // namespace released_names

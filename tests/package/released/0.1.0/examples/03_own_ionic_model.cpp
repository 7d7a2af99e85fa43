// An ionic model of your own: the bistable equation with one gate for recovery, in V = 100 v - 80
// mV,
//
//   dv/dt = k v (v - a) (h - v),   dh/dt = (1 - v - h) / tau.
//
// While h is still 1, a front travels at sqrt(k D / 2) (1 - 2 a), which the example compares with.
//
// Run it with: build-examples/03_own_ionic_model

#include <array>
#include <cmath>
#include <iostream>
#include <precordia/precordia.hpp>
#include <string_view>

using namespace precordia;

struct Bistable {
  struct Params {
    double k = 4;  // 1/ms
    double a = 0.1;
  };

  static constexpr std::string_view name = "bistable";
  static constexpr double pulse = 40;  // mV/ms, for 1 ms
  static constexpr std::size_t gate_count = 1;
  static constexpr std::array<std::string_view, 1> state_names{"h"};
  static constexpr std::array<std::string_view, 2> parameter_names{"k", "a"};

  template <Number T>
  using Cell = CellValues<T, 1, 2>;

  static bool graded(const Params& /*params*/) { return false; }

  static Cell<double> initial(const Params& params, const CellSite& /*site*/) {
    return {.vm = -80, .state = {1}, .parameters = {params.k, params.a}, .stimulus = 0};
  }

  template <Number T>
  static std::array<T, 0> voltage_terms(const T& /*vm*/) {
    return {};
  }

  template <Number T>
  static std::array<Gate<T>, 1> gates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    return {{{.steady = 1 - (cell.vm + 80) * 0.01, .rate = T(1.0 / 300)}}};
  }

  template <Number T>
  static Rates<T, 0> rates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    const auto& [k, a] = cell.parameters;
    const T v = (cell.vm + 80) * 0.01;
    return {.current = -100 * k * v * (v - a) * (cell.state[0] - v), .derivative = {}};
  }
};

int main(int argc, char** argv) {
  const Environment env(argc, argv);
  const Heart rod(slab({12, 0.2, 0.2}, 0.05), {}, env.world());
  const Monodomain<Bistable, Bdf2Imex>::Params params{
      .tissue = {.fibres = Orientation{{1, 0, 0}},
                 .intra = {0.28, 0.28, 0.28},
                 .extra = {0.28, 0.28, 0.28}},
      .propagation = {.velocity = std::nullopt,
                      .stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1, 1, 1}}}}},
                      .step = 0.02}};
  Monodomain<Bistable, Bdf2Imex> model(rod, params);
  model.advance_to(35);

  const ActivationProbes probes(model.space(), {{"near", {4, 0.1, 0.1}}, {"far", {10, 0.1, 0.1}}});
  const auto times = probes(model.activation_times());
  const double speed = 6 / (times[1].value() - times[0].value());
  const double diffusivity = 0.14 / (params.propagation.chi * params.propagation.capacitance);
  const double exact = std::sqrt(params.cell.k * diffusivity / 2) * (1 - 2 * params.cell.a);
  if (env.world().rank() == 0) std::cout << "speed " << speed << " m/s, exact " << exact << '\n';
  return std::abs(speed / exact - 1) < 0.02 ? 0 : 1;
}

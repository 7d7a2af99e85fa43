#pragma once

#include <cmath>
#include <numbers>

#include "precordia/heart/detail/excitable_heart.hpp"

/// The cell of the exact solutions of Pathmanathan and Gray (2014), with chi = 3 and Cm = 2.
struct Manufactured {
  struct Params {
    int dimensions = 1;
    bool bidomain = false;
  };
  static constexpr std::string_view name = "manufactured";
  static constexpr double pulse = 1;
  static constexpr std::size_t gate_count = 0;
  static constexpr std::array<std::string_view, 2> state_names{"u1", "u2"};
  static constexpr std::array<std::string_view, 1> parameter_names{"beta"};
  static constexpr double k = 1 / std::numbers::sqrt2;

  static double shape(const Params& params, const precordia::Point& p) {
    double f = 1;
    for (int d = 0; d < params.dimensions; ++d) f *= std::cos((d + 1) * std::numbers::pi * p[d]);
    return f;
  }

  static bool graded(const Params& /*params*/) { return false; }
  static precordia::CellValues<double, 2, 1> initial(const Params& params,
                                                     const precordia::CellSite& site) {
    double product = 1;
    for (int d = 0; d < params.dimensions; ++d) product *= std::pow(site.position[d], d + 1);
    const double f = shape(params, site.position);
    const double beta =
        std::array{-1.1, -5.9, -8.6}[params.dimensions - 1] * (params.bidomain ? 1 - k : 1);
    return {f, {1 + product + f, 1 / std::sqrt(1 + product)}, {beta}, 0};
  }
  template <class T>
  static std::array<T, 0> voltage_terms(const T& /*vm*/) {
    return {};
  }
  template <class T>
  static std::array<precordia::Gate<T>, 0> gates(const precordia::CellValues<T, 2, 1>& /*cell*/,
                                                 const std::array<T, 0>& /*terms*/) {
    return {};
  }
  template <class T>
  static precordia::Rates<T, 2> rates(const precordia::CellValues<T, 2, 1>& cell,
                                      const std::array<T, 0>& /*terms*/) {
    const T q = cell.state[0] - cell.vm;
    const T drive = q * cell.state[1] * cell.state[1];
    return {cell.parameters[0] * cell.vm / 6 - drive * cell.vm / 2,
            {q * drive + drive * cell.vm / 2, -drive * cell.state[1]}};
  }
};

inline precordia::detail::ExcitableParams<Manufactured> manufactured_problem(
    Manufactured::Params cell, int order, double step) {
  // A monodomain sees half of two equal conductivities.
  const double s = (cell.bidomain ? 1 : 2) / (std::numbers::pi * std::numbers::pi);
  const double e = cell.bidomain ? s * (1 - Manufactured::k) / Manufactured::k : s;
  return {.tissue = {.fibres = precordia::Orientation{},
                     .intra = {1.1 * s, 1.2 * s, 0.3 * s},
                     .extra = {1.1 * e, 1.2 * e, 0.3 * e},
                     .order = order},
          .propagation = {.chi = 3,
                          .capacitance = 2,
                          .velocity = std::nullopt,
                          .fast_layer = std::nullopt,
                          .stimuli = {{.amplitude = 0}},
                          .step = step,
                          .exact = true},
          .cell = cell};
}

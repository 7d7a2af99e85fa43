#pragma once

#include <array>
#include <string_view>

#include "precordia/cell/ionic_model.hpp"

namespace precordia {

/// The minimal ventricular model of Bueno-Orovio, Cherry and Fenton (J Theor Biol 253:544, 2008),
/// with V = 85.7 u - 84 mV.
struct BuenoOrovio {
  enum class Type { epi, endo };
  struct Params {
    Type type = Type::epi;
  };

  static constexpr std::string_view name = "bueno-orovio";
  static constexpr double pulse = 0.5 * 85.7;
  static constexpr std::size_t gate_count = 3;
  static constexpr std::array<std::string_view, 3> state_names{"v", "w", "s"};
  static constexpr std::array<std::string_view, 18> parameter_names{
      "u_u",       "tau_fi",        "tau_o1",       "tau_so1",      "tau_so2",      "k_so",
      "tau_si",    "theta_v_minus", "tau_v1_minus", "tau_v2_minus", "tau_w1_minus", "tau_w2_minus",
      "k_w_minus", "u_w_minus",     "tau_w_plus",   "tau_w_inf",    "w_inf_star",   "tau_s2"};

  template <Number T>
  using Cell = CellValues<T, 3, 18>;

  static bool graded(const Params& /*params*/) { return false; }

  static Cell<double> initial(const Params& params, const CellSite& /*site*/) {
    constexpr std::array<double, 18> epi{1.55,   0.11,  400, 30.0181, 0.9957, 2.0458,
                                         1.8875, 0.006, 60,  1150,    60,     15,
                                         65,     0.03,  200, 0.07,    0.94,   16};
    constexpr std::array<double, 18> endo{1.56, 0.1, 470, 40,  1.2,   2,   2.9013, 0.2,  75,
                                          10,   6,   140, 200, 0.016, 280, 0.0273, 0.78, 2};
    return {-84, {1, 1, 0}, params.type == Type::epi ? epi : endo, 0};
  }

  /// None: the model is cheap, and a table would blur its thresholds.
  template <Number T>
  static std::array<T, 0> voltage_terms(const T& /*vm*/) {
    return {};
  }

  template <Number T>
  static std::array<Gate<T>, 3> gates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    using namespace math;
    const auto& [u_u, tau_fi, tau_o1, tau_so1, tau_so2, k_so, tau_si, theta_v_minus, tau_v1, tau_v2,
                 tau_w1, tau_w2, k_w, u_w, tau_w_plus, tau_w_inf, w_inf_star, tau_s2] =
        cell.parameters;
    const T u = scaled(cell.vm);
    const auto recovering = u < theta_v_minus;
    const auto plateau = u >= T(theta_w);
    const T tau_v = select(u >= T(theta_v), T(tau_v_plus), select(recovering, tau_v1, tau_v2));
    const T w_inf = select(u < T(theta_o), 1 - u / tau_w_inf, w_inf_star);
    const T tau_w = tau_w1 + (tau_w2 - tau_w1) * rise(k_w * (u - u_w));
    return {{{select(recovering, T(1), T(0)), 1 / tau_v},
             {select(plateau, T(0), w_inf), 1 / select(plateau, tau_w_plus, tau_w)},
             {rise(k_s * (u - u_s)), 1 / select(plateau, tau_s2, T(tau_s1))}}};
  }

  template <Number T>
  static Rates<T, 0> rates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    using namespace math;
    const auto& [v, w, s] = cell.state;
    const auto& [u_u, tau_fi, tau_o1, tau_so1, tau_so2, k_so, tau_si, theta_v_minus, tau_v1, tau_v2,
                 tau_w1, tau_w2, k_w, u_w, tau_w_plus, tau_w_inf, w_inf_star, tau_s2] =
        cell.parameters;
    const T u = scaled(cell.vm);
    const T fast_inward = select(u >= T(theta_v), -v * (u - theta_v) * (u_u - u) / tau_fi, T(0));
    const T tau_so = tau_so1 + (tau_so2 - tau_so1) * rise(k_so * (u - u_so));
    const T slow = select(u >= T(theta_w), 1 / tau_so - w * s / tau_si,
                          u / select(u < T(theta_o), tau_o1, T(tau_o2)));
    return {85.7 * (fast_inward + slow), {}};
  }

 private:
  // The parameters that both types of cell have in common.
  static constexpr double theta_v = 0.3;
  static constexpr double theta_w = 0.13;
  static constexpr double theta_o = 0.006;
  static constexpr double tau_v_plus = 1.4506, tau_o2 = 6, tau_s1 = 2.7342;  // ms
  static constexpr double k_s = 2.0994, u_s = 0.9087, u_so = 0.65;

  template <Number T>
  static T scaled(const T& vm) {
    return (vm + 84) * (1 / 85.7);
  }

  /// (1 + tanh x) / 2.
  template <Number T>
  static T rise(const T& x) {
    using namespace math;
    return 1 / (1 + exp(min(-2 * x, T(60))));
  }
};

}  // namespace precordia

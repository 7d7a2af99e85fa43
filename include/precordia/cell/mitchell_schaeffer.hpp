#pragma once

#include <array>
#include <string_view>

#include "precordia/cell/ionic_model.hpp"

namespace precordia {

/// The two-current model of Mitchell and Schaeffer (Bull Math Biol 65:767, 2003), with
/// V = 100 v - 80 mV:
///   dv/dt = h v^2 (1 - v) / tau_in - v / tau_out,
///   dh/dt = (1 - h) / tau_open below v_gate, and -h / tau_close above.
struct MitchellSchaeffer {
  struct Params {};

  static constexpr std::string_view name = "mitchell-schaeffer";
  static constexpr double pulse = 20;
  static constexpr std::size_t gate_count = 1;
  static constexpr std::array<std::string_view, 1> state_names{"h"};
  static constexpr std::array<std::string_view, 5> parameter_names{"tau_in", "tau_out", "tau_open",
                                                                   "tau_close", "v_gate"};

  template <Number T>
  using Cell = CellValues<T, 1, 5>;

  static bool graded(const Params& /*params*/) { return false; }

  static Cell<double> initial(const Params& /*params*/, const CellSite& /*site*/) {
    return {100 * 8.20413566106744e-6 - 80, {0.8789655121804799}, {0.3, 6, 120, 150, 0.13}, 0};
  }

  template <Number T>
  static std::array<T, 0> voltage_terms(const T& /*vm*/) {
    return {};
  }

  template <Number T>
  static std::array<Gate<T>, 1> gates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    using namespace math;
    const auto& [tau_in, tau_out, tau_open, tau_close, v_gate] = cell.parameters;
    const auto opening = (cell.vm + 80) * 0.01 < v_gate;
    return {{{select(opening, T(1), T(0)), 1 / select(opening, tau_open, tau_close)}}};
  }

  template <Number T>
  static Rates<T, 0> rates(const Cell<T>& cell, const std::array<T, 0>& /*terms*/) {
    const auto& [tau_in, tau_out, tau_open, tau_close, v_gate] = cell.parameters;
    const auto& [h] = cell.state;
    const T v = (cell.vm + 80) * 0.01;
    return {100 * (v / tau_out - h * v * v * (1 - v) / tau_in), {}};
  }
};

}  // namespace precordia

// Written by `precordia cellml` from the CellML model channels.
// The licence of that model applies to this file. Line numbers refer to its files.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <precordia/cell.hpp>
#include <string_view>

namespace cellml {

/// The voltage is in mV and the time in ms. All else has the units of the file.
/// So that a step of `limits.step` is stable, the rates are linearly implicit in:
///   cell.bound
///   cell.ca
struct Channels {
  struct Params {
    double g_kr_ = 0.055;  ///< cell.g_kr
  };

  static constexpr std::string_view name = "channels";
  static constexpr double pulse = 50;
  /// Within these, one beat has followed an accurate solution.
  static constexpr precordia::StepLimits limits{
      .step = 0.05, .quiet_step = 0.05, .single_precision = true,
      .release_time = 30};
  static constexpr std::size_t gate_count = 4;
  static constexpr std::array<std::string_view, 10> state_names{"cell.m", "cell.h", "cell.f",
      "cell.f_ca", "cell.closed", "cell.opened", "cell.blocked", "cell.bound", "cell.ca",
      "cell.k_i"};
  static constexpr std::array<std::string_view, 1> parameter_names{"cell.g_kr"};

  template <precordia::Number T>
  using Cell = precordia::CellValues<T, 10, 1>;
  template <precordia::Number T>
  using Terms = std::array<T, 11>;

  static bool graded(const Params& /*params*/) { return false; }

  static Cell<double> initial([[maybe_unused]] const Params& params,
                              const precordia::CellSite& /*site*/) {
    return {-85, {0.002, 0.98, 1, 0.96, 1, 0, 0, 1, 0.1, 140}, {params.g_kr_}, 0};
  }

  /// Their parts can overflow in single precision, so there they are worked out in double.
  template <precordia::Number T>
  static Terms<T> voltage_terms(const T& v) {
    if constexpr (requires { requires sizeof(typename T::value_type) < sizeof(double); }) {
      return precordia::math::in_double_precision(functions_of_voltage<double>, v);
    } else {
      return functions_of_voltage(v);
    }
  }

  template <precordia::Number T>
  static Terms<T> functions_of_voltage([[maybe_unused]] const T& v) {
    using namespace precordia::math;
    const T t1 = 0.07692307692307693 * v;
    const T t2 = v + 50;
    const T t3 = -3.2 * x_over_expm1(-0.1 * v - 4.7);
    const T t4 = t3 - 0.08 * exp(-0.09090909090909091 * v);
    Terms<T> terms{};
    terms[Term::i_k_part_] = 0.3 / (exp(0.1 * (v + 75)) + 1);
    terms[Term::h_steady_] = 1 / (exp(0.2 * (v + 66)) + 1);
    terms[Term::f_steady_] = 1 / (exp(0.16666666666666666 * (v + 30)) + 1);
    terms[Term::opening_part_] = 0.006 / (exp(-0.125 * (v + 10)) + 1);
    terms[Term::cell_opening_part_] = 0.05 / (exp(0.125 * t2) + 1);
    terms[Term::h_rate_] = 1 / (8 / (exp(0.2 * t2) + 1) + 0.3);
    terms[Term::f_rate_] = 1 / (250 / (exp(-0.1 * (v + 40)) + 1) + 30);
    terms[Term::rates_part_] = 0.001 * exp(t1);
    terms[Term::rates_part_2_] = 0.052000000000000005 * x_over_expm1(t1) / (exp(-0.16666666666666666
        * (v + 15)) + 1);
    terms[Term::m_rate_] = -t4;
    terms[Term::m_steady_] = t3 / t4;
    return terms;
  }

  template <precordia::Number T>
  static std::array<precordia::Gate<T>, gate_count> gates(
      const Cell<T>& cell, [[maybe_unused]] const Terms<T>& terms) {
    using namespace precordia::math;
    [[maybe_unused]] const T& v = cell.vm;
    const T& ca_ = cell.state[8];
    std::array<precordia::Gate<T>, gate_count> result{};
    // the steady state and the rate of cell.m
    result[0] = {terms[Term::m_steady_], terms[Term::m_rate_]};
    // the steady state and the rate of cell.h
    result[1] = {terms[Term::h_steady_], terms[Term::h_rate_]};
    // the steady state and the rate of cell.f
    result[2] = {terms[Term::f_steady_], terms[Term::f_rate_]};
    // the steady state and the rate of cell.f_ca
    result[3] = {1 / (4 * square(ca_) + 1), T(0.2)};
    return result;
  }

  template <precordia::Number T>
  static precordia::Rates<T, 6> rates(
      const Cell<T>& cell, [[maybe_unused]] const Terms<T>& terms) {
    using namespace precordia::math;
    [[maybe_unused]] const T& v = cell.vm;
    const T& m_ = cell.state[0];
    const T& h_ = cell.state[1];
    const T& f_ = cell.state[2];
    const T& f_ca_ = cell.state[3];
    const T& closed_ = cell.state[4];
    const T& opened_ = cell.state[5];
    const T& blocked_ = cell.state[6];
    const T& bound_ = cell.state[7];
    const T& ca_ = cell.state[8];
    const T& g_kr_ = cell.parameters[0];
    // cell.i_k, line 39
    const T i_k_ = (opened_ * g_kr_ + terms[Term::i_k_part_]) * (v + 85);
    // cell.opening, line 34
    const T opening_ = closed_ * terms[Term::opening_part_] - opened_ *
        terms[Term::cell_opening_part_];
    const T t1 = 2 * blocked_;
    const T t2 = 11 - bound_;
    const T t3 = ca_ * t2 - bound_;
    const T t4 = -ca_ - 1;
    const T t5 = f_ * f_ca_;
    // cell.i_ca, line 38
    const T i_ca_ = t5 * (ca_ * terms[Term::rates_part_] - 60) * terms[Term::rates_part_2_];
    const T t6 = 0.05 * select(t4 < T(0), T(1), T(0));
    const T t7 = -0.02 * terms[Term::rates_part_2_] * terms[Term::rates_part_] * t5 - 0.1 - t2;
    const T t8 = 0.05 * select(t7 < T(0), T(1), T(0));
    const T t9 = -(t2 * t8);
    const T t10 = 1 / max(1 - t4 * t6, T(0.5));
    const T t11 = -(-t4 * t6) * t10;
    const T t12 = (-0.02 * i_ca_ - 0.1 * (ca_ - 0.1) - t3 - t3 * t11) * (1 / max(1 - t7 * t8 - t9 *
        t11, T(0.5)));
    precordia::Rates<T, 6> result{};
    result.current = h_ * m_ * square(m_) * (8 * (v - 50)) + i_ca_ + i_k_ +
        terms[Term::rates_part_2_] * t5 * terms[Term::rates_part_] * t8 * t12;
    // the derivative of cell.closed
    result.derivative[0] = -opening_;
    // the derivative of cell.opened
    result.derivative[1] = opening_ - opened_ + t1;
    // the derivative of cell.blocked
    result.derivative[2] = opened_ - t1;
    // the derivative of cell.bound
    result.derivative[3] = t10 * (t3 - t9 * t12);
    // the derivative of cell.ca
    result.derivative[4] = t12;
    // the derivative of cell.k_i
    result.derivative[5] = -0.0001 * (i_k_ + -cell.stimulus);
    return result;
  }

 private:
  /// Positions in Terms.
  struct Term {
    enum Position : std::size_t { i_k_part_, h_steady_, f_steady_, opening_part_,
        cell_opening_part_, h_rate_, f_rate_, rates_part_, rates_part_2_, m_rate_, m_steady_ };
  };
};

static_assert(precordia::IonicModel<Channels>);

}  // namespace cellml
